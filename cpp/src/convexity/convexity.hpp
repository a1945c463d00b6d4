// Whether the objective is convex along the equality constraints, with fixed variables removed. One
// rule decides it: take the cheapest proof, by counted cost.
#pragma once

#include "reduce/presolve.hpp"

namespace fastpdip::detail {

/// What is known of a problem's convexity. It outlives an update that leaves its grounds alone.
struct Convexity {
  bool proved = false;
  double indefiniteness = 0;  ///< minus the least scaled eigenvalue, if that is more than round-off
  std::string refusal{};      ///< why it is not convex, if that is known
  std::string warning{};
  Indices equalities{};  ///< the constraints along which it was proved; none if it holds everywhere

  bool holds_everywhere() const { return proved && equalities.empty(); }
  /// For a problem with the same H and rows.
  bool holds_for(const Presolve& presolve) const {
    return proved && std::all_of(equalities.begin(), equalities.end(),
                                 [&](int c) { return presolve.is_equality(c); });
  }
};

/// Either proved or refused. With `may_rest_on_chance`, the proof may be Lanczos's.
Convexity judge_convexity(const Problem& problem, const Presolve& presolve,
                          bool may_rest_on_chance);

}  // namespace fastpdip::detail
