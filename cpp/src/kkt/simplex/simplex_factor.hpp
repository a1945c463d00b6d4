#pragma once

#include <fastpdip/result.hpp>

#include "hessian/hessian.hpp"
#include "linalg/groups.hpp"

namespace fastpdip::detail {

/// The problem min z'(H + diag(d))z / 2 - r'z, where z sums to zero in each group.
struct SimplexSystem {
  const Hessian* H = nullptr;
  const Groups* groups = nullptr;
  double curvature = 1;  ///< the typical size of H + diag(d)
  Vector d;
};

/// Solves a SimplexSystem nearly enough to precondition conjugate gradients.
class SimplexFactor : public Interface {
 public:
  /// Prepares `factor` and says what it will cost, in multiply-adds.
  virtual double plan(const SimplexSystem& system) = 0;
  /// The memory that the planned factor still has to claim.
  virtual double bytes() const = 0;
  virtual bool factor(const SimplexSystem& system) = 0;
  /// The sums of z need only be near zero.
  virtual void apply(const Vector& r, Vector& z) = 0;
  virtual LinearSolver kind() const { return LinearSolver::cholesky; }
};

}  // namespace fastpdip::detail
