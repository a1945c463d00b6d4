#include "methods/active_set/dense_dual.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

#include "linalg/kernels.hpp"

namespace fastpdip::detail {
namespace {

constexpr int kTinyDual = 20, kQuickDual = 64, kLargestDenseDual = 400, kVariablesPerGroup = 4;
constexpr int kWatchedRows = 24;
constexpr double kMostDenseEntries = 2e6;
// Shares of a constraint's terms: under the first it holds, and under the second it may follow from
// the active ones.
constexpr double kHolds = 8 * kEpsilon, kImplied = 1e-10;
constexpr int kPivotsPerRound = 16, kPivotsPerVariable = 10, kMostRefinements = 2;
// A linear variable's proximal weight is this share of the curvature that `weigh_linear_variables`
// finds for it. Each move of the centre multiplies the error by about this factor, but the Gram
// matrix's condition number grows by its inverse.
constexpr double kProximalShare = 1e-5;
// For a singular H, each variable's proximal weight is this share of H_jj. The centres converge
// quickly only if that is also well under H's nonzero eigenvalues.
constexpr double kSingularShare = 1e-7;
constexpr int kMostCentres = 8;
constexpr Source kDenseDualSource{Method::working_set, LinearSolver::cholesky};

}  // namespace

// Past a small size it pays only where dense rows are too many for the primal working set.
bool DenseDual::suits(const Problem& problem, const Presolve& presolve, bool has_changing_hessian) {
  const int n = problem.variables(), m = problem.rows();
  const Hessian& H = problem.H();
  if (problem.has_cones() || H.is_operator() || 1.0 * n * m > kMostDenseEntries ||
      !(H.diagonal().minCoeff() >= 0) || 2 * (H.diagonal().array() > 0).count() <= n) {
    return false;
  }
  // On simplices most weights end at zero, which suits the primal methods, unless H is nearly
  // diagonal. But only this method takes a new H in place, and its factor is the proof of convexity
  // that each one needs.
  int groups = 0;
  Offset members = 0;
  for (int i = 0; i < m; ++i) {
    if (!presolve.keeps(i) || problem.lower[i] < problem.upper[i]) continue;
    ++groups;
    members += presolve.entries(i);
  }
  if (members == n && groups == presolve.kept_rows() && presolve.lb().allFinite()) {
    return n <= kFewVariables && kVariablesPerGroup * groups <= n &&
           (n <= kTinyDual || has_changing_hessian || H.is_weakly_coupled());
  }
  if (n <= kFewVariables) return true;
  return n <= kLargestDenseDual && H.is_dense() && 4.0 * m > n &&
         4 * problem.C().nonZeros() > Offset{n} * m;
}

DenseDual::DenseDual(const Context& context)
    : problem_(context.problem),
      presolve_(context.presolve),
      n_(problem_.variables()),
      m_(problem_.rows()),
      panel_(2 * n_, n_),
      normals_(n_, n_ + 1),
      all_(n_) {
  std::iota(all_.begin(), all_.end(), 0);
  gram_.reserve(n_ + 1);
  active_.reserve(n_ + 1);
  watched_.reserve(m_);
  linear_.reserve(n_);
  for (Vector* each :
       {&shift_, &root_, &proximal_, &u_, &work_, &point_.x, &point_.product, &point_.reduced}) {
    each->resize(n_);
  }
  for (Vector* each : {&step_, &target_}) each->resize(n_ + 1);
  for (Vector* each : {&inverse_norms_, &violations_, &point_.y, &point_.activity}) {
    each->resize(m_);
  }
}

bool DenseDual::factor(const Hessian& H) {
  return invert([&] {
    for (int j = 0; j < n_; ++j) H.gather(j, all_.data(), n_, panel_.col(j).data());
  });
}

bool DenseDual::factor(const double* values, double weight) {
  return invert([&] { panel_.topRows(n_) = weight * Eigen::Map<const Matrix>(values, n_, n_); });
}

// `load` writes H into the top of the panel.
template <class Load>
bool DenseDual::invert(const Load& load) {
  is_factored_ = is_singular_ = false;
  load();
  linear_.clear();
  for (int j = 0; j < n_; ++j) {
    if (panel_(j, j) == 0 && panel_.col(j).head(n_).isZero(0)) linear_.push_back(j);
  }
  work_ = panel_.topRows(n_).diagonal();
  for (const int j : linear_) work_[j] = 1;
  root_ = work_.cwiseAbs().cwiseSqrt();
  proximal_.setZero();
  if (2 * length(linear_) >= n_) return false;
  const auto invert_with_shift = [this](double share) {
    panel_.topRows(n_).diagonal() = (1 + share) * work_;
    panel_.bottomRows(n_).setZero();
    panel_.bottomRows(n_).diagonal().setOnes();
    return factor_and_invert(whole(panel_));
  };
  if (invert_with_shift(0) &&
      (panel_.topRows(n_).diagonal().array().square() > kClearPivot * work_.array()).all()) {
    return true;
  }
  if (n_ > kQuickDual) return false;  // its many pivots lose to the primal methods
  // The proximal term would hide a slightly negative eigenvalue, so a smaller shift goes first.
  load();
  panel_.topRows(n_).diagonal() = (1 + kClearPivot) * work_;
  if (!cholesky(whole(panel_).part(0, 0, n_, n_))) return false;
  is_singular_ = true;
  proximal_ = kSingularShare * work_;
  load();
  return invert_with_shift(kSingularShare);
}

double DenseDual::lower(int constraint) const {
  return constraint < n_ ? presolve_.lb()[constraint] : problem_.lower[constraint - n_];
}

double DenseDual::upper(int constraint) const {
  return constraint < n_ ? presolve_.ub()[constraint] : problem_.upper[constraint - n_];
}

double DenseDual::limit(const Active& active) const {
  return active.side > 0 ? upper(active.constraint) : lower(active.constraint);
}

double DenseDual::value(int constraint) const {
  return constraint < n_ ? point_.x[constraint] : point_.activity[constraint - n_];
}

// False, with the factor as it was, if the normal depends on the active ones. It is left in
// `normals_`.
bool DenseDual::append(int constraint, double side) {
  const int count = length(active_);
  double* normal = normals_.col(count).data();
  if (constraint < n_) {
    normals_.col(count) = panel_.row(n_ + constraint);
  } else {
    kernels().dot_columns(n_, n_, &panel_(n_, 0), panel_.rows(),
                          problem_.dense.col(constraint - n_).data(), normal);
  }
  const double size = kernels().dot(n_, normal, normal);
  kernels().dot_columns(n_, count, normals_.data(), n_, normal, gram_.next_column());
  if (gram_.append(size, 0, kTiny) <= kDependentPivot * size || count == n_) {
    gram_.remove(count);
    return false;
  }
  active_.push_back({constraint, lower(constraint) < upper(constraint) ? side : 0, 0});
  states_[constraint] = State::active;
  return true;
}

void DenseDual::remove(int place) {
  states_[active_[place].constraint] = State::idle;
  std::copy(normals_.col(place + 1).data(), normals_.col(length(active_) - 1).data() + n_,
            normals_.col(place).data());
  active_.erase(active_.begin() + place);
  gram_.remove(place);
  ++pivots_;
}

// Through a row a'x + c x_j, a linear variable meets the curvature c^2 / a'H^-1 a.
void DenseDual::weigh_linear_variables() {
  for (const int j : linear_) panel_(n_ + j, j) = 0;
  const double typical = std::sqrt(problem_.H().diagonal().mean());
  for (const int j : linear_) {
    int row = -1;
    double share = 0;
    for (int i = 0; i < m_; ++i) {
      const double own = std::abs(problem_.dense(j, i)) * inverse_norms_[i];
      if (own <= share || !presolve_.keeps(i)) continue;
      share = own;
      row = i;
    }
    work_.setZero();
    if (row >= 0) {
      kernels().dot_columns(n_, n_, &panel_(n_, 0), panel_.rows(), problem_.dense.col(row).data(),
                            work_.data());
    }
    const double norm = work_.norm();
    root_[j] =
        std::sqrt(kProximalShare) * (norm > 0 ? std::abs(problem_.dense(j, row)) / norm : typical);
  }
  for (const int j : linear_) {
    panel_(n_ + j, j) = 1 / root_[j];
    proximal_[j] = root_[j] * root_[j];
  }
}

// Sets the shift R'(q - w centre). Without an x, the centre is zero.
void DenseDual::centre_on(const Vector* x) {
  work_ = problem_.q;
  if (x != nullptr) work_ -= proximal_.cwiseProduct(*x);
  kernels().dot_columns(n_, n_, &panel_(n_, 0), panel_.rows(), work_.data(), shift_.data());
}

void DenseDual::start_from(Start start) {
  states_.assign(n_ + m_, State::idle);
  watched_.clear();
  const Solution* guess = start.guess;
  if (!is_factored_) {
    for (int i = 0; i < m_; ++i) {
      inverse_norms_[i] = 1 / (problem_.dense_rows().col(i).norm() + kTiny);
    }
    weigh_linear_variables();
  }
  if (is_factored_ && start.is_last_answer && guess != nullptr) {
    for (int k = length(active_) - 1; k >= 0; --k) {
      Active& active = active_[k];
      const int c = active.constraint;
      states_[c] = State::active;
      active.multiplier = 0;
      if ((active.side == 0) != (lower(c) >= upper(c)) || std::isinf(limit(active)) ||
          (c >= n_ && !presolve_.keeps(c - n_))) {
        remove(k);
      }
    }
    return;
  }
  active_.clear();
  gram_.clear();
  is_factored_ = true;
  for (int i = 0; i < m_; ++i) {
    if (presolve_.keeps(i) && problem_.lower[i] >= problem_.upper[i]) append(n_ + i, 0);
  }
  for (int c = 0; guess != nullptr && c < n_ + m_; ++c) {
    const double side = c >= n_                   ? guess->y[c - n_]
                        : guess->x[c] >= upper(c) ? 1
                        : guess->x[c] <= lower(c) ? -1
                                                  : 0;
    const bool is_kept = c < n_ || (presolve_.keeps(c - n_) && lower(c) < upper(c));
    if (side != 0 && is_kept && std::isfinite(side > 0 ? upper(c) : lower(c))) {
      append(c, side > 0 ? 1 : -1);
    }
  }
}

// Toward the multipliers that hold every active constraint, as far as their signs allow. Returns
// whether it got there.
bool DenseDual::step_multipliers() {
  const int count = length(active_);
  kernels().dot_columns(n_, count, normals_.data(), n_, shift_.data(), step_.data());
  for (int k = 0; k < count; ++k) step_[k] += limit(active_[k]);
  gram_.set_gradient(step_.data());
  gram_.newton_step(target_.data());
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
  if (leaving == entered && share == 0) states_[leaving] = State::implied;
  return false;
}

void DenseDual::find_point() {
  for (int k = 0; k < length(active_); ++k) step_[k] = -active_[k].multiplier;
  u_ = -shift_;
  kernels().add_columns(n_, length(active_), normals_.data(), n_, nullptr, step_.data(), u_.data());
  point_.x.setZero();
  kernels().add_columns(n_, n_, &panel_(n_, 0), panel_.rows(), nullptr, u_.data(), point_.x.data());
  has_point_ = true;
}

void DenseDual::watch_violated_rows() {
  kernels().dot_columns(n_, m_, problem_.dense.data(), n_, point_.x.data(), point_.activity.data());
  violations_ = (point_.activity - problem_.upper)
                    .cwiseMax(problem_.lower - point_.activity)
                    .cwiseProduct(inverse_norms_);
  watched_.clear();
  for (int i = 0; i < m_; ++i) {
    if (violations_[i] > 0 && states_[n_ + i] == State::idle && presolve_.keeps(i) &&
        violations_[i] > kHolds * std::abs(point_.activity[i]) * inverse_norms_[i]) {
      watched_.push_back(i);
    }
  }
  if (length(watched_) <= kWatchedRows) return;
  std::nth_element(watched_.begin(), watched_.begin() + kWatchedRows, watched_.end(),
                   [this](int a, int b) { return violations_[a] > violations_[b]; });
  watched_.resize(kWatchedRows);
}

int DenseDual::most_violated_row() {
  int worst = -1;
  for (const int i : watched_) {
    if (states_[n_ + i] != State::idle) continue;
    const double activity = point_.activity[i] =
        kernels().dot(n_, problem_.dense.col(i).data(), point_.x.data());
    const double violation = std::max(activity - problem_.upper[i], problem_.lower[i] - activity);
    violations_[i] = violation * inverse_norms_[i];
    if (violation > kHolds * std::abs(activity) &&
        (worst < 0 || violations_[i] > violations_[worst])) {
      worst = i;
    }
  }
  return worst;
}

// All rows are measured only when the bounds and the watched rows hold.
int DenseDual::most_violated() {
  int worst = -1;
  double most = 0;
  const double *x = point_.x.data(), *lb = presolve_.lb().data(), *ub = presolve_.ub().data();
  for (int j = 0; j < n_; ++j) {
    const double violation = std::max(x[j] - ub[j], lb[j] - x[j]);
    if (violation <= most || states_[j] != State::idle || violation <= kHolds * std::abs(x[j])) {
      continue;
    }
    most = violation;
    worst = j;
  }
  int row = most_violated_row();
  if (worst < 0 && row < 0) {
    watch_violated_rows();
    row = most_violated_row();
  }
  return row >= 0 && violations_[row] > most ? n_ + row : worst;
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
  const double side = value(constraint) > upper(constraint) ? 1 : -1;
  const double violation = side * (value(constraint) - limit({constraint, side, 0}));
  double multiplier = 0;
  ++pivots_;
  while (!append(constraint, side)) {
    if (multiplier == 0 && violation * (constraint < n_ ? 1 : inverse_norms_[constraint - n_]) <=
                               kImplied * largest(point_.x)) {
      states_[constraint] = State::implied;
      return true;
    }
    const int count = length(active_);
    kernels().dot_columns(n_, count, normals_.data(), n_, normals_.col(count).data(), step_.data());
    gram_.set_gradient(step_.data());
    gram_.newton_step(target_.data());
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
      incumbent.offer_farkas(point_.y, point_.plausible_sizes(), kDenseDualSource);
      states_[constraint] = State::implied;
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
  return std::any_of(linear_.begin(), linear_.end(), [&](int j) {
    const double transposed_product = std::abs(active.multiplier * problem_.dense(j, i));
    return transposed_product > 0 && problem_.q[j] == 0 &&
           transposed_product < 1e-12 * root_[j] * largest(point_.x.cwiseProduct(root_));
  });
}

// Puts x within its bounds, and on those that it holds or is within round-off of.
void DenseDual::measure() {
  Vector& x = point_.x;
  const double near = kHolds * largest(x.cwiseProduct(root_));
  for (int j = 0; j < n_; ++j) {
    if ((x[j] - presolve_.lb()[j]) * root_[j] <= near) x[j] = presolve_.lb()[j];
    if ((presolve_.ub()[j] - x[j]) * root_[j] <= near) x[j] = presolve_.ub()[j];
  }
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
  const int count = length(active_);
  work_ = point_.reduced;
  for (const Active& active : active_) {
    if (active.constraint < n_) work_[active.constraint] = 0;
  }
  kernels().dot_columns(n_, n_, &panel_(n_, 0), panel_.rows(), work_.data(), u_.data());
  kernels().dot_columns(n_, count, normals_.data(), n_, u_.data(), step_.data());
  for (int k = 0; k < count; ++k) {
    const int i = active_[k].constraint - n_;
    if (i >= 0) {
      step_[k] -=
          kernels().dot(n_, problem_.dense.col(i).data(), point_.x.data()) - limit(active_[k]);
    }
  }
  gram_.set_gradient(step_.data());
  gram_.newton_step(target_.data());
  for (int k = 0; k < count; ++k) active_[k].multiplier += target_[k];
  kernels().add_columns(n_, count, normals_.data(), n_, nullptr, target_.data(), u_.data());
  u_ = -u_;
  work_.setZero();
  kernels().add_columns(n_, n_, &panel_(n_, 0), panel_.rows(), nullptr, u_.data(), work_.data());
  point_.x += work_;
}

bool DenseDual::finish(Incumbent& incumbent) {
  measure();
  if (!is_strictly_convex()) {
    refine();
    measure();
  }
  for (int pass = 0; pass < kMostRefinements; ++pass) {
    refine();
    measure();
    if (incumbent.offer(point_, kDenseDualSource).passes()) return true;
  }
  return false;
}

// Returns whether it reached a point that meets every constraint.
bool DenseDual::pivot_to_feasibility(Start start, Incumbent& incumbent, Budget& budget) {
  while (pivots_ < kPivotsPerVariable * (n_ + kPivotsPerRound)) {
    if (!step_multipliers()) continue;
    find_point();
    if (pivots_ == 0 && start.guess == nullptr && is_far_from_bounds()) return has_point_ = false;
    const int violated = most_violated();
    if (violated < 0) {
      has_point_ = false;
      return point_.x.allFinite();
    }
    if (!enter(violated, incumbent)) return false;
    if (pivots_ < rounds_ * kPivotsPerRound) continue;
    // The point is optimal for the constraints so far, so only its violation is left to tell.
    const double objective = problem_.constant + u_.dot(u_ / 2 + shift_);
    const double violation =
        std::max(value(violated) - upper(violated), lower(violated) - value(violated));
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
  centre_on(start.guess != nullptr ? &start.guess->x : nullptr);
  for (int centres = 1, pivots_before = -1; pivot_to_feasibility(start, incumbent, budget);
       ++centres) {
    const bool is_last = is_strictly_convex() || centres == kMostCentres;
    // Refinement moves the centre too, so it can finish once the active set stays as it is.
    const bool is_steady = std::exchange(pivots_before, pivots_) == pivots_;
    if ((is_last || is_steady) && (finish(incumbent) || is_last)) {
      if (pivots_ > 0 || start.guess == nullptr) {
        budget.end_iteration(incumbent.findings().quality, true);
      }
      break;
    }
    centre_on(&point_.x);
    std::replace(states_.begin(), states_.end(), State::implied, State::idle);
  }
  is_factored_ = incumbent.is_settled();
}

void DenseDual::offer_best(Incumbent& incumbent) {
  is_factored_ = false;
  if (!has_point_ || !point_.x.allFinite()) return;
  measure();
  incumbent.offer(point_, kDenseDualSource);
}

}  // namespace fastpdip::detail
