#pragma once

#include "linalg/symbolic.hpp"

namespace fastpdip::detail {

/// LDL' without pivoting, of a matrix in the order of its SymbolicFactor. Vectors are in that
/// order.
class OrderedLdl : public Interface {
 public:
  /// The matrix's own, in an order of this class.
  virtual Eigen::Map<Vector> entries() = 0;
  /// `diagonal` replaces the matrix's. False at a zero pivot.
  virtual bool factor(const Vector& diagonal) = 0;
  virtual void solve_in_place(Vector& x) = 0;
  /// Each entry has the sign of its pivot.
  virtual const Vector& signs() const = 0;
};

}  // namespace fastpdip::detail
