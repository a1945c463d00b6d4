// The linear programs whose answers supply a certificate when the iterates do not.
#pragma once

#include "reduce/presolve.hpp"

namespace fastpdip::detail {

/// min sum of violations, each relative to its row's size. It always has an answer, whose first
/// variables are x and whose y is a certificate unless the violation is zero.
Problem least_violation_problem(const Presolve& presolve, const Vector& units);

/// min q'd over the feasible directions with Hd = 0 and |d| <= units.
Problem steepest_ray_problem(const Problem& problem, const Vector& lb, const Vector& ub,
                             const Vector& units);

}  // namespace fastpdip::detail
