#include "reduce/presolve.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "runtime/text.hpp"

namespace fastpdip::detail {

Presolve::Presolve(const Problem& problem) : problem_(problem) { refresh(true); }

// Which variables are fixed, and which rows are kept as equalities or as inequalities, in a form
// that is cheap to compare.
void Presolve::note_shape() {
  shape_.assign(kept_.begin(), kept_.end());
  for (int i = 0; i < length(kept_); ++i) {
    if (keeps(i) && problem_.lower[i] >= problem_.upper[i]) shape_[i] = 2;
  }
  shape_.resize(kept_.size() + lb().size());
  for (int j = 0; j < length(lb()); ++j) shape_[kept_.size() + j] = static_cast<char>(is_fixed(j));
}

bool Presolve::refresh(bool rows_changed) {
  old_shape_ = shape_;
  has_own_bounds_ = has_far_box_ = false;
  kept_.assign(problem_.rows(), 1);
  contradiction_.reset();
  if (rows_changed) count_entries();
  if (!problem_.has_groups()) {
    copy_bounds();
    noise_ = problem_.limit_noise();
    absorb_single_entry_rows();
    check_row_limits();
  }
  if (!contradiction_) check_bounds();
  if (!contradiction_) check_rows();
  if (!contradiction_) check_cones();
  for (int j = 0; j < problem_.variables(); ++j) has_far_box_ |= is_far_from_zero(j);
  note_shape();
  old_shape_.reserve(shape_.size());
  return shape_ == old_shape_ && !contradiction_;
}

double Presolve::largest_forced() const {
  return std::max(largest(problem_.lower.cwiseMax(-problem_.upper).cwiseMax(0)),
                  largest(lb().cwiseMax(-ub()).cwiseMax(0)));
}

double Presolve::kept_entries() const {
  double count = 0;
  for (int i = 0; i < length(kept_); ++i) count += keeps(i) ? entries_[i] : 0;
  return count;
}

double Presolve::asked_size() const {
  return std::max(largest_forced(),
                  problem_.q.lpNorm<1>() / (problem_.H().diagonal().lpNorm<1>() + kTiny));
}

void Presolve::copy_bounds() {
  if (std::exchange(has_own_bounds_, true)) return;
  lb_ = problem_.lb;
  ub_ = problem_.ub;
}

void Presolve::count_entries() {
  entries_.assign(problem_.rows(), 0);
  singletons_.clear();
  for (const int label : problem_.labels) ++entries_[label];
  if (problem_.has_groups()) return;
  if (problem_.stores_dense_rows()) {
    for (int i = 0; i < problem_.rows(); ++i) {
      const auto row = problem_.dense.col(i);
      entries_[i] = static_cast<int>((row.array() != 0).count());
      if (entries_[i] != 1) continue;
      int j = 0;
      row.cwiseAbs().maxCoeff(&j);
      singletons_.push_back({j, {i, row[j]}});
    }
    return;
  }
  const SparseMatrix& C = problem_.C();
  for (int k = 0; k < C.nonZeros(); ++k) ++entries_[C.innerIndexPtr()[k]];
  if (std::count(entries_.begin(), entries_.end(), 1) == 0) return;
  for (int j = 0; j < problem_.variables(); ++j) {
    problem_.visit_column(j, [&](int i, double value) {
      if (entries_[i] == 1 && i < problem_.linear_rows()) singletons_.push_back({j, {i, value}});
    });
  }
}

Certificate& Presolve::contradict(Message reason) {
  const Vector none = Vector::Zero(problem_.variables());
  contradiction_ = {std::move(reason), {{{}, Vector::Zero(problem_.rows()), none, none}}};
  return contradiction_->certificate;
}

void Presolve::absorb_single_entry_rows() {
  for (int i = 0; i < problem_.linear_rows(); ++i) {
    kept_[i] = static_cast<char>(entries_[i] > 1 && problem_.has_limit(i));
  }
  lower_source_.assign(singletons_.empty() ? 0 : problem_.variables(), {});
  upper_source_ = lower_source_;
  for (const auto& [j, source] : singletons_) {
    // Adding zero turns the -0 of "-x <= 0" into 0.
    double low = problem_.lower[source.row] / source.coefficient + 0.0,
           high = problem_.upper[source.row] / source.coefficient + 0.0;
    if (source.coefficient < 0) std::swap(low, high);
    if (low > lb_[j]) lower_source_[j] = source;
    if (high < ub_[j]) upper_source_[j] = source;
    lb_[j] = std::max(lb_[j], low);
    ub_[j] = std::min(ub_[j], high);
  }
}

// Runs before `check_bounds`. A one-entry row whose limits cross would otherwise show there as
// crossed bounds, and both multipliers would map to the row's one y and cancel.
void Presolve::check_row_limits() {
  for (int i = 0; i < problem_.linear_rows(); ++i) {
    if (problem_.lower[i] - problem_.upper[i] > 2 * kRoundOff * std::abs(problem_.upper[i])) {
      Certificate& certificate =
          contradict(text(problem_.name_of_row(i), " has h_lower = ", problem_.lower[i],
                          " above h = ", problem_.upper[i]));
      certificate.y[i] = 1;
      certificate.y_lower = certificate.y;
      return;
    }
  }
}

void Presolve::check_bounds() {
  for (int j = 0; j < problem_.variables(); ++j) {
    const double width = ub()[j] - lb()[j];
    if (width > 4 * kEpsilon * std::abs(lb()[j]) || std::isinf(lb()[j])) continue;
    if (width >= -2 * kRoundOff * std::abs(lb()[j]) ||
        (problem_.lb[j] <= problem_.ub[j] && width >= -noise_)) {  // equal but for round-off
      if (width != 0) copy_bounds();
      if (width != 0) {
        lb_[j] = ub_[j] =
            std::min(lb()[j] == problem_.lb[j] ? lb()[j] : std::max(ub()[j], problem_.lb[j]),
                     problem_.ub[j]);
      }
      continue;
    }
    Solution& certificate = contradict(text("variable ", mention("x", j), " must be at least ",
                                            lb()[j], " and at most ", ub()[j]));
    assign(j, 1, certificate);
    assign(j, -1, certificate);
    return;
  }
}

// A row with no free variable left is either met or contradicted.
void Presolve::check_rows() {
  const bool has_fixed = (lb().array() == ub().array()).any();
  if (problem_.has_groups() && !has_fixed) return;
  fixed_part_.assign(has_fixed ? problem_.rows() : 0, {});
  for (int j = 0; j < problem_.variables() && has_fixed; ++j) {
    problem_.visit_column(j, [&](int i, double value) {
      FixedPart& part = fixed_part_[i];
      part.is_open = part.is_open || !is_fixed(j);
      if (!is_fixed(j)) return;
      part.value += value * lb()[j];
      part.terms += std::abs(value * lb()[j]);
    });
  }
  for (int i = 0; i < problem_.linear_rows(); ++i) {
    const FixedPart part = has_fixed ? fixed_part_[i] : FixedPart{0, 0, entries_[i] > 0};
    if (part.is_open) continue;
    if (!problem_.has_groups()) kept_[i] = 0;
    const double over = part.value - problem_.upper[i], under = problem_.lower[i] - part.value;
    if (std::max(over, under) <= kRoundOff * (part.terms + std::abs(part.value)) + noise_) continue;
    Solution& certificate =
        contradict(text(problem_.name_of_row(i), " has no free variable, and its value ",
                        part.value, " breaks its limit"));
    certificate.y[i] = over > 0 ? 1 : -1;
    assign_bound_multipliers(-(problem_.C().transpose() * certificate.y), certificate);
    return;
  }
}

// A cone with no free variable left is either met or contradicted.
void Presolve::check_cones() {
  const Cones& cones = problem_.cones;
  for (int k = 0; k < cones.count(); ++k) {
    bool is_open = false;
    for (int i = cones.row(k); i < cones.row(k + 1) && !is_open; ++i) {
      is_open = fixed_part_.empty() ? entries_[i] > 0 : fixed_part_[i].is_open;
    }
    if (is_open) continue;
    Vector piece = -cones.rows_of(problem_.upper, k);
    double terms = piece.lpNorm<1>();
    for (int i = 0; i < cones.size(k) && !fixed_part_.empty(); ++i) {
      terms += fixed_part_[cones.row(k) + i].terms;
      piece[i] += fixed_part_[cones.row(k) + i].value;
    }
    std::fill_n(kept_.begin() + cones.row(k), cones.size(k), 0);
    if (cones.kind(k).excess(piece) <= kRoundOff * terms) continue;
    Solution& certificate =
        contradict(text("cone ", mention("cones", k), " has no free variable, and is broken by ",
                        cones.kind(k).excess(piece)));
    cones.rows_of(certificate.y, k) = cones.kind(k).normal(piece);
    assign_bound_multipliers(-(problem_.C().transpose() * certificate.y), certificate);
    return;
  }
}

void Presolve::assign(int variable, double z_bounds, Solution& solution) const {
  const std::vector<Source>& sources = z_bounds > 0 ? upper_source_ : lower_source_;
  if (!sources.empty() && sources[variable].row >= 0) {
    solution.y[sources[variable].row] += z_bounds / sources[variable].coefficient;
  } else {
    (z_bounds > 0 ? solution.z_ub : solution.z_lb)[variable] = std::abs(z_bounds);
  }
}

void Presolve::assign_bound_multipliers(const Vector& z_bounds, Solution& solution) const {
  if (lower_source_.empty()) {
    detail::assign(solution.z_lb, ((-z_bounds).cwiseMax(0).array() + 0.0).matrix());
    detail::assign(solution.z_ub, (z_bounds.cwiseMax(0).array() + 0.0).matrix());
    return;
  }
  solution.z_lb.setZero(z_bounds.size());
  solution.z_ub = z_bounds;
  for (int j = 0; j < z_bounds.size(); ++j) assign(j, std::exchange(solution.z_ub[j], 0), solution);
}

Vector Presolve::collect_bound_multipliers(const Solution& solution) const {
  Vector absorbed = solution.y;
  for (int i = 0; i < problem_.rows(); ++i) {
    if (keeps(i)) absorbed[i] = 0;
  }
  if (absorbed.isZero(0)) return solution.z_ub - solution.z_lb;
  return solution.z_ub - solution.z_lb + problem_.C().transpose() * absorbed;
}

}  // namespace fastpdip::detail
