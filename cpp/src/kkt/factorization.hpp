#pragma once

#include "linalg/types.hpp"

namespace fastpdip::detail {

/// With this much on its diagonal, a quasi-definite factor is stable in any order.
constexpr double kFirstRegularisation = 1e-9;
/// Disjoint sums are independent and well scaled, so refinement soon removes a large delta, while a
/// small one would round away the least eigenvalues of H.
constexpr double kLeastDeltaOfGroups = 1e-6;

/// An inverse of the Newton matrix, or of something near it. It does no regularisation or
/// refinement of its own: RefinedSolver adds both.
class Factorization : public Interface {
 public:
  /// `diagonal` is d, then e, all positive. False at a failed pivot.
  virtual bool factor(const Vector& diagonal) = 0;
  virtual void apply(const Vector& rhs, Vector& solution) = 0;
  /// Whether H + diag(d) + A' diag(e)^-1 A was positive definite, after a `factor` that succeeded.
  virtual bool has_convex_inertia() const = 0;
  virtual double factor_cost() const = 0;
  virtual double apply_cost() const = 0;
};

}  // namespace fastpdip::detail
