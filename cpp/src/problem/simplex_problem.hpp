#pragma once

#include "hessian/hessian.hpp"
#include "problem/simplices.hpp"
#include "verify/quality.hpp"

namespace fastpdip::detail {

/// min x'Hx/2 + c'x + constant over simplices.
struct SimplexProblem : Simplices {
  const Hessian* H = nullptr;
  Vector c;
  Vector offset;  ///< taken out of each group's c, where it would only add round-off
  double constant = 0;
  Vector root;    ///< |H_ij| <= root_i root_j
  Indices label;  ///< each variable's group
  bool capped = false;
  double extent = 1;     ///< the typical size of x
  double curvature = 1;  ///< the typical change in the gradient for a unit change in x

  int size() const { return length(lb); }
};

/// A feasible point and what one product with H tells of it.
struct SimplexPoint {
  Vector x, gradient;
  Vector level;  ///< each group's best multiplier: z_lb - z_ub = gradient - level
  Quality quality;
  double terms = 0;     ///< |x'Hx|/2 + |c|'|x|
  double variable = 0;  ///< the objective without its constants
  double blur = 0;      ///< the worst group's gap, relative to that group's own terms
};

}  // namespace fastpdip::detail
