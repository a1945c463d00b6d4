// Whether the objective is convex along the equality constraints, with fixed variables removed.
// Eigenvalues are judged after scaling H to a unit diagonal, so that no small block is hidden.
#pragma once

#include "problem/presolve.hpp"

namespace fastpdip::detail {

/// What is known of a problem's convexity. It outlives an update that leaves its grounds alone.
struct Convexity {
  bool proved = false;
  std::vector<std::string> warnings;
};

/// Throws NonConvexError. `thorough` is the check_convexity setting.
Convexity judge_convexity(const Problem& problem, const Presolve& presolve,
                          std::optional<bool> thorough);

/// For when a solve has met negative curvature: the exact test if it is affordable, else more
/// evidence.
Convexity investigate_convexity(const Problem& problem, const Presolve& presolve);

/// Whether two problems have the same Hessian, equality rows and fixed variables.
bool same_grounds_for_convexity(const Problem& a, const Presolve& a_presolve, const Problem& b,
                                const Presolve& b_presolve);

}  // namespace fastpdip::detail
