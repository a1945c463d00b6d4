// A point in the caller's variables, with row multipliers. Those of its bounds follow from them.
#pragma once

#include "reduce/presolve.hpp"
#include "runtime/budget.hpp"

namespace fastpdip::detail {

struct FacePoint {
  Vector x, y;
  Vector product;   ///< Hx
  Vector activity;  ///< Cx
  Vector reduced;   ///< Hx + q + C'y

  void multiply(const Problem& problem);
  void multiply_rows(const Problem& problem);
  /// Computes `reduced`, the reduced costs, from `product` and y.
  void price(const Problem& problem);
  /// z_ub - z_lb: what a bound that x is on can cancel of the reduced cost.
  double bound_multiplier(const Presolve& presolve, int j) const {
    return x[j] == (reduced[j] > 0 ? presolve.lb() : presolve.ub())[j] ? -reduced[j] : 0;
  }
  /// Of a constraint in the Presolve's list.
  double value(int c) const { return c < length(x) ? x[c] : activity[c - length(x)]; }
  double multiplier(int c) const { return c < length(x) ? -reduced[c] : y[c - length(x)]; }
  /// Puts each variable on a bound that it breaks, or is within `share` of the largest |x| from, in
  /// the variables x_j scale_j. Returns whether any moved.
  bool snap(const Presolve& presolve, const Vector& scales, double share);
  /// How large each variable might be, going by this x.
  Vector plausible_sizes() const { return x.cwiseAbs().array() + largest(x); }
  Figures figures(const Problem& problem, const Presolve& presolve) const;
};

}  // namespace fastpdip::detail
