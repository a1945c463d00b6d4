#include "driver/row_generation.hpp"

#include <algorithm>

#include "driver/relaxed_rows.hpp"
#include "linalg/sparse_product.hpp"
#include "reduce/steps/steps.hpp"

namespace fastpdip::detail {
namespace {

constexpr int kLeastLeftOut = 200, kLeastAdded = 50, kMostRowRounds = 12;
// With a larger share of the rows chosen, a few rounds cost as much as the whole problem.
constexpr double kLargestRowShare = 0.25;

bool is_inequality(const Presolve& presolve, int row) {
  return presolve.keeps(row) && presolve.problem().lower[row] < presolve.problem().upper[row];
}

int count_inequalities(const Presolve& presolve) {
  int count = 0;
  for (int i = 0; i < presolve.problem().rows(); ++i) count += is_inequality(presolve, i) ? 1 : 0;
  return count;
}

}  // namespace

// Nine variables in ten must have H_jj > 0, or the relaxed problems are likely to be unbounded. A
// vertex needs only n active rows, so of 4n or more inequalities most are usually slack. With a
// dense H fewer will do, because the rows are then all that rules out the working-set methods.
bool RowGeneration::suits(const Presolve& presolve) {
  const Problem& problem = presolve.problem();
  const int inequalities = count_inequalities(presolve), n = problem.variables();
  const bool is_dense = 4 * problem.H().product_cost() > 1.0 * n * n;
  return inequalities >= kLeastLeftOut && (is_dense || inequalities * kLargestRowShare >= n) &&
         inequalities >= 10 * (presolve.kept_rows() - inequalities) &&
         10 * (problem.H().diagonal().array() > 0).count() >= 9 * Offset{n};
}

RowGeneration::RowGeneration(const Context& context)
    : context_(context),
      norms_((context.problem.C().cwiseAbs2() * Vector::Ones(context.problem.variables()))
                 .cwiseSqrt()) {}

Indices RowGeneration::find_violated(const Vector& x) const {
  const Problem& problem = context_.problem;
  Vector activity = Vector::Zero(problem.rows());
  add_product(problem.C(), x.data(), activity.data());
  const Vector distance =
      (activity - problem.upper).cwiseMax(problem.lower - activity).cwiseQuotient(norms_);
  const double noise = kEpsilon * largest(x);
  Indices violated;
  for (int i = 0; i < problem.rows(); ++i) {
    if (left_out_[i] != 0 && distance[i] > noise) violated.push_back(i);
  }
  std::sort(violated.begin(), violated.end(),
            [&](int a, int b) { return std::pair(distance[a], a) > std::pair(distance[b], b); });
  return violated;
}

void RowGeneration::run(Start start, Incumbent& incumbent, Budget& budget) {
  const Presolve& presolve = context_.presolve;
  Solution point = start.guess != nullptr ? *start.guess : Solution{};
  left_out_.resize(context_.problem.rows());
  for (int i = 0; i < length(left_out_); ++i) {
    const bool was_binding = start.guess != nullptr && point.y[i] != 0;
    left_out_[i] = static_cast<char>(is_inequality(presolve, i) && !was_binding);
  }
  const double least_left_out = (1 - kLargestRowShare) * count_inequalities(presolve);
  for (int round = 0; round < kMostRowRounds && budget.has_spare_iterations(); ++round) {
    const auto spare =
        static_cast<double>(std::count(left_out_.begin(), left_out_.end(), 1)) - least_left_out;
    if (spare < 0) return;
    Findings findings =
        solve_reduced(context_, leave_out_rows(presolve, left_out_), table_for_few_rows(),
                      point.x.size() > 0 ? &point : nullptr, incumbent, budget);
    if (findings.status != Status::optimal) return;
    point = std::move(findings.point);
    const Indices violated = find_violated(point.x);
    if (violated.empty()) return (void)incumbent.offer(point, findings.source);
    if (incumbent.wants_early(0)) {
      Solution early = point;
      if (incumbent.offer(early, findings.source).passes()) return;
    }
    const int most = std::max(kLeastAdded, length(point.x));
    for (int k = 0; k < std::min(length(violated), most); ++k) left_out_[violated[k]] = 0;
  }
}

}  // namespace fastpdip::detail
