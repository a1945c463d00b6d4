// Whether the objective is convex along the equality constraints, with fixed variables removed.
// Eigenvalues are judged after scaling H to a unit diagonal, so that no small block is hidden.
#pragma once

#include "reduce/presolve.hpp"

namespace fastpdip::detail {

/// What is known of a problem's convexity. It outlives an update that leaves its grounds alone.
struct Convexity {
  bool proved = false;
  double indefiniteness = 0;  ///< minus the least scaled eigenvalue, if that is more than round-off
  bool screened = false;
  double work_allowed = 0;  ///< the most that a proof has been given
  std::string refusal{};
  std::vector<std::string> warnings{};
};

/// Any work, so long as it fits in memory.
constexpr double kAnyWork = 1e18;
constexpr double kAffordableWork = 2e9;  ///< about a second

// Each of these adds to what is `known`, does nothing twice, and throws NonConvexError.

/// Exact for small and diagonally dominant H, and otherwise cheap evidence.
void screen_convexity(const Problem& problem, const Presolve& presolve, Convexity& known);
/// A proof, if one takes no more than `most_work` multiply-adds.
void prove_convexity(const Problem& problem, const Presolve& presolve, double most_work,
                     Convexity& known);
/// For when something suggests negative curvature: a proof if it is affordable, else more evidence.
void investigate_convexity(const Problem& problem, const Presolve& presolve, Convexity& known);

/// Whether two problems have the same Hessian, equality rows and fixed variables.
bool same_grounds_for_convexity(const Problem& a, const Presolve& a_presolve, const Problem& b,
                                const Presolve& b_presolve);

}  // namespace fastpdip::detail
