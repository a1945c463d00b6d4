// LDL' of a sparse quasi-definite matrix whose diagonal changes between factorisations.
#pragma once

#include <memory>

#include "linalg/simplicial.hpp"
#include "linalg/supernodal.hpp"
#include "linalg/symbolic.hpp"

namespace fastpdip::detail {

class SparseLdl {
 public:
  enum class Entries : std::uint8_t { fixed, changing };  ///< off the diagonal

  /// `symbolic` must outlive it.
  SparseLdl(const SparseMatrix& lower, const SymbolicFactor& symbolic,
            Entries entries = Entries::fixed);

  /// If they are `changing`, from a matrix of the same pattern.
  void read_entries(const SparseMatrix& lower);

  /// Factorises the matrix plus diag(shift). False at a zero pivot.
  bool factor(const Vector& shift);
  void solve(const Vector& rhs, Vector& solution);
  int negative_pivots() const;

 private:
  const SymbolicFactor& symbolic_;
  std::vector<std::pair<int, int>> sources_;  // each entry's place in the factor, and in the matrix
  Vector base_diagonal_, work_;
  std::unique_ptr<SimplicialLdl> simplicial_;
  std::unique_ptr<SupernodalLdl> supernodal_;
};

}  // namespace fastpdip::detail
