// LDL' of a sparse quasi-definite matrix, with its spokes eliminated first (condensation.hpp).
#pragma once

#include "linalg/ordering.hpp"
#include "linalg/sparse_ldl.hpp"

namespace fastpdip::detail {

class CondensedLdl {
 public:
  using Entries = SparseLdl::Entries;

  /// Throws TooLargeError if the factor would not fit in memory.
  CondensedLdl(const SparseMatrix& lower, std::shared_ptr<const Ordering> ordering,
               Entries entries = Entries::fixed);

  /// Those off the diagonal, if they are `changing`, from a matrix of the same pattern.
  void read_entries(const SparseMatrix& lower);
  /// Factorises the matrix plus diag(shift). False at a zero pivot.
  bool factor(const Vector& shift);
  /// The two vectors may be the same.
  void solve(const Vector& rhs, Vector& solution);
  int negative_pivots() const;

 private:
  std::shared_ptr<const Ordering> ordering_;
  const Condensation& pattern_;
  std::unique_ptr<SparseLdl> rest_;
  SparseMatrix schur_;
  bool has_changing_schur_ = false;
  Vector hub_entries_, coupling_;           // the entries of M and of B
  Vector spoke_diagonal_, inverse_pivots_;  // D without its shift, and D^-1
  Vector hub_work_;
};

}  // namespace fastpdip::detail
