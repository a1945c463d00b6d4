// LDL' of a sparse quasi-definite matrix whose diagonal changes between factorisations. Its spokes
// are eliminated first (condensation.hpp), and the rest by columns or by supernodes.
#pragma once

#include <memory>

#include "linalg/ordered_ldl.hpp"
#include "linalg/ordering.hpp"

namespace fastpdip::detail {

class SparseLdl {
 public:
  enum class Entries : std::uint8_t { fixed, changing };  ///< off the diagonal

  /// Throws TooLargeError if the factor would not fit in memory.
  SparseLdl(const SparseMatrix& lower, std::shared_ptr<const Ordering> ordering,
            Entries entries = Entries::fixed);

  /// If they are `changing`, from a matrix of the same pattern.
  void read_entries(const SparseMatrix& lower);
  /// Factorises the matrix plus diag(shift). False at a zero pivot.
  bool factor(const Vector& shift);
  /// The two vectors may be the same.
  void solve(const Vector& rhs, Vector& solution);
  int negative_pivots() const;

 private:
  std::shared_ptr<const Ordering> ordering_;
  const Condensation& pattern_;
  std::unique_ptr<OrderedLdl> rest_;  // of the Schur complement S
  Indices node_at_, coupled_at_;      // the node at each place of S, and the place of each row of B
  Indices slots_, pair_slots_;  // where the entries of S, and of each spoke's pairs, are in `rest_`
  Vector diagonal_, hub_entries_, coupling_, inverse_pivots_;  // the matrix's, M, B and D^-1
  Vector work_;
};

}  // namespace fastpdip::detail
