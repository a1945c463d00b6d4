#include "driver/prohibitive_costs.hpp"

#include <algorithm>

#include "driver/relaxed_rows.hpp"
#include "reduce/steps/steps.hpp"

namespace fastpdip::detail {
namespace {

// Multipliers this much larger than a cost leave it about the digits of the default tolerance.
constexpr double kProhibitive = 1e6;

/// The least size above the highest gap of `kProhibitive` between the sizes that are not zero.
double size_above_gap(const Vector& sizes) {
  // Each pass moves down to the least size that is within that factor.
  for (double level = sizes.maxCoeff();;) {
    const double next = (kProhibitive * sizes.array() > level).select(sizes, level).minCoeff();
    if (next == level) {
      return (sizes.array() > 0 && sizes.array() < level).any() ? level : kInfinity;
    }
    level = next;
  }
}

}  // namespace

bool ProhibitiveCosts::is_needed(const Incumbent& /*incumbent*/) {
  const Problem& problem = context_.problem;
  const Presolve& presolve = context_.presolve;
  const double least = size_above_gap(
      problem.q.cwiseAbs().cwiseMax(presolve.largest_forced() * problem.H().diagonal()));
  if (std::isinf(least)) return false;
  held_.resize(problem.variables());
  for (int j = 0; j < problem.variables(); ++j) {
    const double cost = problem.q[j], bound = (cost > 0 ? presolve.lb() : presolve.ub())[j];
    held_[j] = static_cast<char>(std::abs(cost) >= least && bound == 0 && !presolve.is_fixed(j));
  }
  return std::count(held_.begin(), held_.end(), 1) > 0;
}

void ProhibitiveCosts::run(Start start, Incumbent& incumbent, Budget& budget) {
  for (int j = 0; j < length(held_) && start.guess != nullptr; ++j) {
    if (held_[j] != 0 && start.guess->x[j] != 0) return;  // the guess pays that cost
  }
  Findings findings =
      solve_reduced(context_, hold_variables(context_.presolve, held_, Vector::Zero(length(held_))),
                    table_without_last_resorts(), start.guess, incumbent, budget);
  if (findings.status == Status::optimal) incumbent.offer(findings.point, findings.source);
}

}  // namespace fastpdip::detail
