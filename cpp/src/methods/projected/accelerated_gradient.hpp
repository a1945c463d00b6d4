// Projected gradient steps with momentum (Polyak's heavy ball), in the metric of H's diagonal D:
//   x+ = projection of x + beta d - alpha D^-1 (Hx + c),  where d is the last step.
// A step takes one pass over the groups and needs no factor, and it leaves exact zeros. alpha and
// beta follow from the curvature d'Hd / d'Dd, which costs no further product.
#pragma once

#include "verify/proven_gap.hpp"

namespace fastpdip::detail {

class AcceleratedGradient {
 public:
  /// `weight` is the diagonal of D^-1.
  AcceleratedGradient(const SimplexProblem& problem, const Vector& weight)
      : problem_(problem), weight_(weight) {}

  /// `point` must be measured. Only its x is right afterwards, and that is feasible but for
  /// round-off in the sums.
  void advance(SimplexPoint& point, int steps);
  void forget_last_step() { other_.resize(0); }

 private:
  struct Sums;

  Sums step(SimplexPoint& point, bool has_gradient, double alpha, double beta);

  const SimplexProblem& problem_;
  const Vector& weight_;
  Vector other_;    // the x before, and then the next
  Vector product_;  // where H cannot give its rows apart
  Vector shifts_;   // of the last projection, for each group
  double alpha_ = 1, beta_ = 0, length_ = 0;
  double most_curvature_ = 0;  // 0 until it has been seen
  bool restarts_ = true;
};

}  // namespace fastpdip::detail
