// Points at which the smooth terms can be evaluated, and the test of a function against its
// gradient.
#pragma once

#include "outer/smooth/smooth_objective.hpp"
#include "plan/nested.hpp"

namespace fastpdip::detail {

/// A feasible x at which every logarithm's argument is positive, and which is off its bounds if it
/// `avoids_bounds`. If the status is `infeasible` there is none, and the reason names a row.
Findings find_inner_point(const Presolve& presolve, const std::vector<LogTerm>& logs,
                          bool avoids_bounds, const Budget& budget);

/// A convex function's rise from x to p lies between its slopes at the two ends. This tests that
/// along feasible directions from x, at several distances.
bool agrees_with_gradient(const Problem& problem, const SmoothObjective& objective, const Vector& x,
                          const Budget& budget);

}  // namespace fastpdip::detail
