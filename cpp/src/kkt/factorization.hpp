#pragma once

#include "linalg/types.hpp"

namespace fastpdip::detail {

/// An inverse of the Newton matrix, or of something near it. It does no regularisation or
/// refinement of its own: RefinedSolver adds both.
class Factorization {
 public:
  Factorization() = default;
  Factorization(const Factorization&) = delete;
  Factorization& operator=(const Factorization&) = delete;
  virtual ~Factorization() = default;

  /// `diagonal` is d, then e, all positive. False at a failed pivot.
  virtual bool factor(const Vector& diagonal) = 0;
  virtual void apply(const Vector& rhs, Vector& solution) = 0;
  /// Whether H + diag(d) + A' diag(e)^-1 A was positive definite, after a `factor` that succeeded.
  virtual bool has_convex_inertia() const = 0;
  virtual double factor_cost() const = 0;
  virtual double apply_cost() const = 0;
};

}  // namespace fastpdip::detail
