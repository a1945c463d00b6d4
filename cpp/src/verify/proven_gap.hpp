// A convex function lies above its tangent plane, so for a feasible x with gradient g,
//   objective(x) - optimum <= g'x - min over feasible u of g'u.
// The minimum is a fractional knapsack in each group. The bound needs no multipliers, and it is the
// duality gap of those that the knapsack's level gives.
#pragma once

#include "problem/simplex_problem.hpp"

namespace fastpdip::detail {

class ProvenGap {
 public:
  ProvenGap(const SimplexProblem& problem, Tolerance tolerance)
      : problem_(problem), tolerance_(tolerance) {}

  /// Fills in the rest of `point` from its x, with a fresh product.
  void measure(SimplexPoint& point);

  void forget_best() { best_error_ = best_gap_ = kInfinity; }
  bool has_best() const { return best_gap_ < kInfinity; }
  const Vector& best() const { return best_; }

 private:
  double knapsack_level(int group, const Vector& gradient);
  double error_of(const SimplexPoint& point, double linear_terms);

  const SimplexProblem& problem_;
  Tolerance tolerance_;
  Vector best_, absolute_product_;
  double best_error_ = kInfinity, best_gap_ = kInfinity;
  Indices order_;
};

}  // namespace fastpdip::detail
