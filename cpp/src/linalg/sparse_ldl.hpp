// LDL' of a sparse quasi-definite matrix whose diagonal changes between factorisations.
#pragma once

#include <Eigen/SparseCholesky>
#include <memory>
#include <optional>

#include "linalg/supernodal.hpp"
#include "linalg/symbolic.hpp"

namespace fastpdip::detail {

class SparseLdl {
 public:
  /// Throws TooLargeError if the factor would not fit in memory.
  SparseLdl(const SparseMatrix& lower, std::shared_ptr<const SymbolicFactor> symbolic);

  /// Factorises the matrix plus diag(shift). False at a zero pivot.
  bool factor(const Vector& shift);
  void solve(const Vector& rhs, Vector& solution);
  int negative_pivots() const;

 private:
  std::shared_ptr<const SymbolicFactor> symbolic_;
  SparseMatrix ordered_;  // the lower triangle for supernodes, the upper for Eigen
  Indices diagonal_slot_;
  Vector base_diagonal_, work_, inverse_pivots_;
  std::optional<SupernodalLdl> supernodal_;
  Eigen::SimplicialLDLT<SparseMatrix, Eigen::Upper, Eigen::NaturalOrdering<int>> simplicial_;
};

}  // namespace fastpdip::detail
