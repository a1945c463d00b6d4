#include "methods/active_set/dense_dual.hpp"

#include <algorithm>
#include <utility>

#include "linalg/kernels.hpp"

namespace fastpdip::detail {
namespace {

// A constraint that is violated by less than this share of its terms may follow from the active
// ones.
constexpr double kImplied = 1e-10;
constexpr int kPivotsPerVariable = 10, kMostRefinements = 2, kMostCentres = 8;

}  // namespace

DenseDual::DenseDual(Facts& facts)
    : FaceAttempt(facts),
      n_(problem_.variables()),
      m_(problem_.rows()),
      root_(n_),
      has_root_(root_.factor(problem_.H())),
      search_(presolve_),
      normals_(n_, n_ + 1) {
  gram_.reserve(n_ + 1);
  active_.reserve(n_ + 1);
  for (Vector* each : {&shift_, &u_, &work_, &point_.x, &point_.product, &point_.reduced}) {
    each->resize(n_);
  }
  for (Vector* each : {&step_, &target_}) each->resize(n_ + 1);
  for (Vector* each : {&point_.y, &point_.activity}) each->resize(m_);
}

// The proximal weights depend on which rows are kept.
bool DenseDual::update(Change change) {
  if (change.hessian) has_root_ = root_.factor(problem_.H());
  if (change.hessian || change.rows || (change.shape && !root_.is_exact())) is_factored_ = false;
  return true;
}

Curvature DenseDual::curvature() const {
  return !has_root_         ? Curvature::unknown
         : root_.is_exact() ? Curvature::strictly_convex
                            : Curvature::convex;
}

// False, with the factor as it was, if the normal depends on the active ones. It is left in
// `normals_`.
bool DenseDual::append(int constraint, double side) {
  const int count = length(active_);
  double* normal = normals_.col(count).data();
  if (constraint < n_) {
    normals_.col(count) = root_.row(constraint);
  } else {
    root_.multiply_transposed(problem_.dense.col(constraint - n_).data(), normal);
  }
  const double size = kernels().dot(n_, normal, normal);
  kernels().dot_columns(n_, count, normals_.data(), n_, normal, gram_.next_column());
  if (gram_.append(size, 0, kTiny) <= kDependentPivot * size || count == n_) {
    gram_.remove(count);
    return false;
  }
  active_.push_back({constraint, presolve_.is_equality(constraint) ? 0 : side, 0});
  search_.states[constraint] = State::active;
  return true;
}

void DenseDual::remove(int place) {
  search_.states[active_[place].constraint] = State::idle;
  std::copy(normals_.col(place + 1).data(), normals_.col(length(active_) - 1).data() + n_,
            normals_.col(place).data());
  active_.erase(active_.begin() + place);
  gram_.remove(place);
  ++pivots_;
}

// Leaves in `target_` the multipliers y with N'(u + Ny) + offset = 0, for the active normals N.
template <class Offsets>
void DenseDual::solve_for_multipliers(const double* u, const Offsets& offset) {
  kernels().dot_columns(n_, length(active_), normals_.data(), n_, u, step_.data());
  for (int k = 0; k < length(active_); ++k) step_[k] += offset(active_[k]);
  gram_.set_gradient(step_.data());
  gram_.newton_step(target_.data());
}

// Sets the shift R'(q - w centre). Without an x, the centre is zero.
void DenseDual::centre_on(const Vector* x) {
  work_ = problem_.q;
  if (x != nullptr) work_ -= root_.weights().cwiseProduct(*x);
  root_.multiply_transposed(work_.data(), shift_.data());
}

void DenseDual::start_from(Start start) {
  const Solution* guess = start.guess;
  search_.begin(!is_factored_);
  if (!is_factored_) root_.weigh_linear_variables(presolve_, search_.inverse_norms);
  if (is_factored_ && start.is_last_answer && guess != nullptr) {
    for (int k = length(active_) - 1; k >= 0; --k) {
      Active& active = active_[k];
      const int c = active.constraint;
      search_.states[c] = State::active;
      active.multiplier = 0;
      if ((active.side == 0) != presolve_.is_equality(c) || std::isinf(limit(active)) ||
          !presolve_.counts(c)) {
        remove(k);
      }
    }
    return;
  }
  active_.clear();
  gram_.clear();
  for (int i = 0; i < m_; ++i) {
    if (presolve_.keeps(i) && presolve_.is_equality(n_ + i)) append(n_ + i, 0);
  }
  for (int c = 0; guess != nullptr && c < n_ + m_; ++c) {
    const double side = c >= n_                             ? guess->y[c - n_]
                        : guess->x[c] >= presolve_.upper(c) ? 1
                        : guess->x[c] <= presolve_.lower(c) ? -1
                                                            : 0;
    const bool is_kept = c < n_ || (presolve_.counts(c) && !presolve_.is_equality(c));
    if (side != 0 && is_kept && std::isfinite(presolve_.limit(c, side))) {
      append(c, side > 0 ? 1 : -1);
    }
  }
}

// Toward the multipliers that hold every active constraint, as far as their signs allow. Returns
// whether it got there.
bool DenseDual::step_multipliers() {
  const int count = length(active_);
  solve_for_multipliers(shift_.data(), [this](const Active& active) { return limit(active); });
  double share = 1;
  int blocker = -1;
  for (int k = 0; k < count; ++k) {
    const Active& active = active_[k];
    if (active.side * target_[k] >= 0) continue;
    const double ratio = active.multiplier / (active.multiplier - target_[k]);
    if (ratio < share ||
        (ratio == share && (blocker < 0 || std::abs(target_[k]) > std::abs(target_[blocker])))) {
      share = ratio;
      blocker = k;
    }
  }
  for (int k = 0; k < count; ++k) {
    active_[k].multiplier += share * (target_[k] - active_[k].multiplier);
  }
  const int entered = std::exchange(entered_, -1);
  if (blocker < 0) return true;
  const int leaving = active_[blocker].constraint;
  remove(blocker);
  // A violated constraint gets a multiplier of the right sign. So if one leaves at once, its
  // violation was round-off, and letting it in again would cycle.
  if (leaving == entered && share == 0) search_.states[leaving] = State::implied;
  return false;
}

// With v in `u_`, sets u = -(v + N multipliers) and adds Ru to x.
void DenseDual::move_point(const Vector& multipliers) {
  kernels().add_columns(n_, length(active_), normals_.data(), n_, nullptr, multipliers.data(),
                        u_.data());
  u_ = -u_;
  root_.add_product(u_, point_.x);
}

// Each of many bounds would cost a pivot here, and nothing in the primal working set.
bool DenseDual::is_far_from_bounds() const {
  const auto outside =
      (point_.x.array() < presolve_.lb().array() || point_.x.array() > presolve_.ub().array())
          .count();
  return n_ > kQuickDual && 4.0 * m_ < n_ && 3 * outside > n_;
}

// A dependent normal gives a direction in which the multipliers move and x does not. The first of
// them to reach zero makes room. If none does, the direction proves infeasibility, or else the
// violation is round-off. A normal counts as dependent within the angle sqrt(kDependentPivot), so a
// smaller part of that direction is noise, and a step to its zero would make the multipliers huge.
bool DenseDual::enter(int constraint, Incumbent& incumbent) {
  const double side = point_.value(constraint) > presolve_.upper(constraint) ? 1 : -1;
  const double violation = side * (point_.value(constraint) - presolve_.limit(constraint, side));
  double multiplier = 0;
  ++pivots_;
  while (!append(constraint, side)) {
    if (multiplier == 0 &&
        violation * (constraint < n_ ? 1 : search_.inverse_norms[constraint - n_]) <=
            kImplied * largest(point_.x)) {
      search_.states[constraint] = State::implied;
      return true;
    }
    const int count = length(active_);
    solve_for_multipliers(normals_.col(count).data(), [](const Active&) { return 0.0; });
    target_.head(count) *= side;
    double ratio = kInfinity;
    int blocker = -1;
    for (int k = 0; k < count; ++k) {
      const bool falls = active_[k].side * target_[k] * normals_.col(k).norm() <
                         -std::sqrt(kDependentPivot) * normals_.col(count).norm();
      if (!falls || -active_[k].multiplier / target_[k] >= ratio) continue;
      ratio = -active_[k].multiplier / target_[k];
      blocker = k;
    }
    if (blocker < 0) {
      point_.y.setZero();
      if (constraint >= n_) point_.y[constraint - n_] = side;
      for (int k = 0; k < count; ++k) {
        if (active_[k].constraint >= n_) point_.y[active_[k].constraint - n_] = target_[k];
      }
      incumbent.offer_farkas(point_.y, point_.plausible_sizes(), kActiveSetSource);
      search_.states[constraint] = State::implied;
      return multiplier == 0 && !incumbent.is_settled();
    }
    for (int k = 0; k < count; ++k) active_[k].multiplier += ratio * target_[k];
    multiplier += ratio * side;
    remove(blocker);
  }
  active_.back().multiplier = multiplier;
  entered_ = constraint;
  return true;
}

// Whether the row's multiplier only balances the proximal term of a linear variable with q_j = 0.
// Such a multiplier tends to zero as the centre moves, but never becomes exactly zero.
bool DenseDual::is_only_proximal(const Active& active) const {
  const int i = active.constraint - n_;
  return std::any_of(root_.linear().begin(), root_.linear().end(), [&](int j) {
    const double transposed_product = std::abs(active.multiplier * problem_.dense(j, i));
    return transposed_product > 0 && problem_.q[j] == 0 &&
           transposed_product <
               1e-12 * root_.scales()[j] * largest(point_.x.cwiseProduct(root_.scales()));
  });
}

// Puts x within its bounds, and on those that it holds or is within round-off of.
void DenseDual::measure() {
  Vector& x = point_.x;
  point_.snap(presolve_, root_.scales(), kHolds);
  point_.y.setZero();
  point_.reduced = problem_.q;
  for (const Active& active : active_) {
    const int i = active.constraint - n_;
    if (i < 0) x[active.constraint] = limit(active);
    if (i < 0 || active.side * active.multiplier < 0 || is_only_proximal(active)) continue;
    point_.y[i] = active.multiplier;
    kernels().add_columns(n_, 1, problem_.dense.col(i).data(), n_, nullptr, &active.multiplier,
                          point_.reduced.data());
  }
  problem_.H().multiply(x.data(), point_.product.data());
  point_.reduced += point_.product;
}

// One Newton step on the active constraints, from the residuals of the caller's own data.
void DenseDual::refine() {
  work_ = point_.reduced;
  for (const Active& active : active_) {
    if (active.constraint < n_) work_[active.constraint] = 0;
  }
  root_.multiply_transposed(work_.data(), u_.data());
  solve_for_multipliers(u_.data(), [this](const Active& active) {
    const int i = active.constraint - n_;
    return i < 0 ? 0
                 : limit(active) - kernels().dot(n_, problem_.dense.col(i).data(), point_.x.data());
  });
  for (int k = 0; k < length(active_); ++k) active_[k].multiplier += target_[k];
  move_point(target_);
}

bool DenseDual::offer(Incumbent& incumbent) {
  measure();
  return incumbent.offer(point_, kActiveSetSource).passes();
}

bool DenseDual::finish(Incumbent& incumbent) {
  measure();
  if (!root_.is_exact()) {
    refine();
    measure();
  }
  for (int pass = 0; pass < kMostRefinements; ++pass) {
    refine();
    if (offer(incumbent)) return true;
  }
  return false;
}

// Returns whether it reached a point that meets every constraint.
bool DenseDual::pivot_to_feasibility(Start start, Incumbent& incumbent, Budget& budget) {
  while (pivots_ < kPivotsPerVariable * (n_ + Budget::kPivotsPerIteration)) {
    if (!step_multipliers()) continue;
    u_ = shift_;
    point_.x.setZero();
    move_point(target_);
    has_point_ = true;
    if (pivots_ == 0 && start.guess == nullptr && is_far_from_bounds()) return has_point_ = false;
    const int violated = search_.most_violated(point_);
    if (violated < 0) {
      has_point_ = false;
      return point_.x.allFinite();
    }
    const double value = point_.value(violated),
                 violation =
                     std::max(value - presolve_.upper(violated), presolve_.lower(violated) - value);
    if (!enter(violated, incumbent)) return false;
    if (pivots_ < rounds_ * Budget::kPivotsPerIteration) continue;
    // The point is optimal for the constraints so far, so only its violation is left to tell.
    const double objective = problem_.constant + u_.dot(u_ / 2 + shift_);
    if (budget.has_spare_iterations()) budget.end_iteration({objective, 0, violation, 0, 0}, true);
    budget.begin_iteration();
    ++rounds_;
  }
  return false;
}

void DenseDual::run(Start start, Incumbent& incumbent, Budget& budget) {
  has_point_ = false;
  pivots_ = 0;
  rounds_ = 1;
  entered_ = -1;
  problem_.dense_rows();
  budget.begin_iteration();
  start_from(start);
  is_factored_ = false;  // unless it ends with the answer
  centre_on(start.guess != nullptr ? &start.guess->x : nullptr);
  for (int centres = 1, pivots_before = -1; pivot_to_feasibility(start, incumbent, budget);
       ++centres) {
    const bool is_last = root_.is_exact() || centres == kMostCentres;
    // Refinement moves the centre too, so it can finish once the active set stays as it is.
    const bool is_steady = std::exchange(pivots_before, pivots_) == pivots_;
    if ((is_last || is_steady) && (finish(incumbent) || is_last)) {
      if (pivots_ > 0 || start.guess == nullptr) {
        budget.end_iteration(incumbent.findings().quality, true);
      }
      break;
    }
    centre_on(&point_.x);
    std::replace(search_.states.begin(), search_.states.end(), State::implied, State::idle);
  }
  is_factored_ = incumbent.is_settled();
}

}  // namespace fastpdip::detail
