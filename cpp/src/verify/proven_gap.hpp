// A convex function lies above its tangent plane, so for a feasible x with gradient g,
//   objective(x) - optimum <= g'x - min over feasible u of g'u.
// The minimum is a fractional knapsack in each group. The bound needs no multipliers, and it is the
// duality gap of those that the knapsack's multiplier gives.
#pragma once

#include "problem/simplex_problem.hpp"
#include "verify/quality.hpp"

namespace fastpdip::detail {

/// A feasible point and what one product with H tells of it.
struct SimplexPoint {
  Vector x, gradient;
  Vector multiplier;    ///< each group's best multiplier: z_lb - z_ub = gradient - multiplier
  Quality quality;      ///< by the proven gap alone
  double terms = 0;     ///< |x'Hx|/2 + |c|'|x|
  double variable = 0;  ///< the objective without its constants
  double worst_relative_gap = 0;  ///< the worst group's gap, relative to that group's own terms
  double gradient_terms = 0;      ///< about the largest term of any entry of the gradient
};

class ProvenGap {
 public:
  ProvenGap(const SimplexProblem& problem, Tolerance tolerance)
      : problem_(problem), tolerance_(tolerance) {}

  /// Fills in the rest of `point` from its x, with a fresh product.
  void measure(SimplexPoint& point);

 private:
  struct Sums;

  Sums measure_groups(int first, int end, SimplexPoint& point) const;
  double knapsack_multiplier(int group, const Vector& gradient) const;
  double error_of(const SimplexPoint& point, const Sums& sums);

  const SimplexProblem& problem_;
  Tolerance tolerance_;
  Vector absolute_product_;
};

}  // namespace fastpdip::detail
