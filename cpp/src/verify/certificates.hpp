// Proofs of infeasibility and unboundedness, verified on the caller's data, and the problems whose
// answers supply them when the iterates do not.
#pragma once

#include "linalg/sum.hpp"
#include "problem/presolve.hpp"

namespace fastpdip::detail {

/// The part of the dual objective that multipliers earn from their limits.
Sum dual_value(const Problem& problem, const Solution& solution);

/// Completes the row multipliers `y` to a Farkas certificate, if they make one. `sizes` says how
/// large each variable might plausibly be.
std::optional<Solution> prove_infeasible(const Problem& problem, const Presolve& presolve,
                                         const Vector& y, const Vector& sizes);

/// Whether the objective falls without end along `ray` from any feasible point.
bool proves_unbounded(const Problem& problem, const Vector& ray, const Vector& units);

/// min sum of violations, each relative to its row's size. It always has an answer, whose first
/// variables are x and whose y is a certificate unless the violation is zero.
Problem least_violation_problem(const Problem& problem, const Presolve& presolve,
                                const Vector& units);

/// min q'd over the feasible directions with Hd = 0 and |d| <= units.
Problem steepest_ray_problem(const Problem& problem, const Presolve& presolve, const Vector& units);

}  // namespace fastpdip::detail
