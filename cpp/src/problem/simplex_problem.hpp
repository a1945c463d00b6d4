#pragma once

#include "hessian/hessian.hpp"
#include "problem/simplices.hpp"

namespace fastpdip::detail {

/// min x'Hx/2 + c'x + constant over simplices.
struct SimplexProblem : Simplices {
  SimplexProblem(const Vector& lb, const Vector& ub, const Vector& root)
      : Simplices(lb, ub), root(root) {}

  const Hessian* H = nullptr;
  Vector c;
  Vector offset;  ///< taken out of each group's c, where it would only add round-off
  double constant = 0;
  const Vector& root;  ///< |H_ij| <= root_i root_j
  Indices label;       ///< each variable's group
  double indefiniteness = 0;
  bool capped = false;
  bool is_bounded = true;      ///< no variable of the open group lacks a bound
  bool has_proven_gap = true;  ///< nor has a distant one, which would multiply round-off
  double extent = 1;           ///< the typical size of x
  double curvature = 1;        ///< the typical change in the gradient for a unit change in x

  int size() const { return length(lb); }
};

}  // namespace fastpdip::detail
