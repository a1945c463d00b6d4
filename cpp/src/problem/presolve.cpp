#include "problem/presolve.hpp"

#include <algorithm>
#include <cmath>

#include "runtime/text.hpp"

namespace fastpdip::detail {

Presolve::Presolve(const Problem& problem)
    : problem_(problem), lb_(problem.lb), ub_(problem.ub), kept_(problem.rows(), 1) {
  if (problem.labels.empty()) {
    noise_ = problem.limit_noise();
    absorb_single_entry_rows();
  }
  check_bounds();
  if (!contradiction_) check_rows();
}

Solution& Presolve::contradict(std::string reason, int crossed_row) {
  const Vector none = Vector::Zero(problem_.variables());
  return contradiction_
      .emplace(Contradiction{
          std::move(reason), {{}, Vector::Zero(problem_.rows()), none, none}, crossed_row})
      .certificate;
}

void Presolve::absorb_single_entry_rows() {
  const SparseMatrix& C = problem_.C();
  entries_.assign(problem_.rows(), 0);
  for (int k = 0; k < C.nonZeros(); ++k) ++entries_[C.innerIndexPtr()[k]];

  for (int i = 0; i < problem_.rows(); ++i) {
    kept_[i] = static_cast<char>(entries_[i] > 1 &&
                                 (problem_.lower[i] > -kInfinity || problem_.upper[i] < kInfinity));
  }
  if (std::count(entries_.begin(), entries_.end(), 1) == 0) return;
  lower_source_.resize(problem_.variables());
  upper_source_.resize(problem_.variables());
  for (int j = 0; j < problem_.variables(); ++j) {
    for (SparseMatrix::InnerIterator entry(C, j); entry; ++entry) {
      const int i = entry.index();
      if (entries_[i] != 1) continue;
      // Adding zero turns the -0 of "-x <= 0" into 0.
      double low = problem_.lower[i] / entry.value() + 0.0,
             high = problem_.upper[i] / entry.value() + 0.0;
      if (entry.value() < 0) std::swap(low, high);
      if (low > lb_[j]) lower_source_[j] = {i, entry.value()};
      if (high < ub_[j]) upper_source_[j] = {i, entry.value()};
      lb_[j] = std::max(lb_[j], low);
      ub_[j] = std::min(ub_[j], high);
    }
  }
}

void Presolve::check_bounds() {
  for (int j = 0; j < problem_.variables(); ++j) {
    const double width = ub_[j] - lb_[j];
    if (width > 4 * kEpsilon * std::abs(lb_[j]) || std::isinf(lb_[j])) continue;
    if (width >= -4 * kEpsilon * std::abs(lb_[j]) ||
        (problem_.lb[j] <= problem_.ub[j] && width >= -noise_)) {  // equal but for round-off
      lb_[j] = ub_[j] = std::min(
          lb_[j] == problem_.lb[j] ? lb_[j] : std::max(ub_[j], problem_.lb[j]), problem_.ub[j]);
      continue;
    }
    Solution& certificate =
        contradict(text("variable ", j, " must be at least ", lb_[j], " and at most ", ub_[j]));
    assign(j, 1, certificate);
    assign(j, -1, certificate);
    return;
  }
}

// A row with no free variable left is either met or contradicted.
void Presolve::check_rows() {
  const auto name = [this](int i) {
    return i < problem_.equalities ? text(problem_.labels.empty() ? "row " : "group ", i,
                                          problem_.labels.empty() ? " of A" : "")
                                   : text("row ", i - problem_.equalities, " of G");
  };
  if (!problem_.labels.empty() && !(lb_.array() == ub_.array()).any()) return;
  const SparseMatrix& C = problem_.C();
  Vector value = Vector::Zero(problem_.rows()), terms = value;
  std::vector<char> open(problem_.rows(), 0);
  const bool has_fixed = (lb_.array() == ub_.array()).any();
  for (int i = 0; i < problem_.rows() && !has_fixed; ++i) {
    open[i] = static_cast<char>(entries_[i] > 0);
  }
  for (int j = 0; j < problem_.variables() && has_fixed; ++j) {
    for (SparseMatrix::InnerIterator entry(C, j); entry; ++entry) {
      if (!is_fixed(j)) open[entry.index()] = 1;
      if (!is_fixed(j)) continue;
      value[entry.index()] += entry.value() * lb_[j];
      terms[entry.index()] += std::abs(entry.value() * lb_[j]);
    }
  }
  for (int i = 0; i < problem_.rows(); ++i) {
    if (problem_.lower[i] - problem_.upper[i] > 4 * kEpsilon * std::abs(problem_.upper[i])) {
      contradict(
          text(name(i), " has h_lower = ", problem_.lower[i], " above h = ", problem_.upper[i]), i)
          .y[i] = 1;
      return;
    }
    if (open[i] != 0) continue;
    if (problem_.labels.empty()) kept_[i] = 0;
    const double over = value[i] - problem_.upper[i], under = problem_.lower[i] - value[i];
    if (std::max(over, under) <= 1e-12 * terms[i] + noise_) continue;
    Solution& certificate = contradict(
        text(name(i), " has no free variable, and its value ", value[i], " breaks its limit"));
    certificate.y[i] = over > 0 ? 1 : -1;
    assign_bound_multipliers(-(C.transpose() * certificate.y), certificate);
    return;
  }
}

void Presolve::assign(int variable, double push, Solution& solution) const {
  const std::vector<Source>& sources = push > 0 ? upper_source_ : lower_source_;
  if (!sources.empty() && sources[variable].row >= 0) {
    solution.y[sources[variable].row] += push / sources[variable].coefficient;
  } else {
    (push > 0 ? solution.z_ub : solution.z_lb)[variable] = std::abs(push);
  }
}

void Presolve::assign_bound_multipliers(const Vector& push, Solution& solution) const {
  if (lower_source_.empty()) {
    solution.z_lb = (-push).cwiseMax(0).array() + 0.0;
    solution.z_ub = push.cwiseMax(0).array() + 0.0;
    return;
  }
  solution.z_lb.setZero(push.size());
  solution.z_ub.setZero(push.size());
  for (int j = 0; j < push.size(); ++j) assign(j, push[j], solution);
}

Vector Presolve::collect_bound_multipliers(const Solution& solution) const {
  Vector absorbed = solution.y;
  for (int i = 0; i < problem_.rows(); ++i) {
    if (keeps(i)) absorbed[i] = 0;
  }
  return solution.z_ub - solution.z_lb + problem_.C().transpose() * absorbed;
}

}  // namespace fastpdip::detail
