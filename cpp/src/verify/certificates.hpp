// Proofs of infeasibility and unboundedness, verified on the caller's data.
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

}  // namespace fastpdip::detail
