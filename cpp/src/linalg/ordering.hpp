// The whole order of elimination for one pattern: the spokes, and then a minimum-degree order of
// their Schur complement.
#pragma once

#include "linalg/condensation.hpp"
#include "linalg/symbolic.hpp"

namespace fastpdip::detail {

/// What an ordering costs before its graph is known: as much as this many products with the matrix.
constexpr double kOrderingProducts = 150;
inline double ordering_cost(double entries) { return 2 * kOrderingProducts * entries; }

class Ordering {
 public:
  /// `lower` is the lower triangle, with the whole diagonal stored and sorted rows.
  explicit Ordering(const SparseMatrix& lower) : Ordering(lower, Graph(lower)) {}

  bool describes(const SparseMatrix& lower) const;
  /// Of each row in the order.
  Indices positions() const;
  /// Whether the columns are long enough for dense kernels to pay.
  bool is_heavy() const { return rest.is_heavy(); }
  /// Of L, under the diagonal.
  double entries() const { return rest.entries + length(condensation.coupling.rows); }
  double bytes() const;
  /// Of one factorisation, in the multiply-adds of a matrix-vector product.
  double cost() const;
  double solve_cost() const { return 4 * entries() + 20.0 * (length(starts_) - 1); }

  const Condensation condensation;
  const SymbolicFactor rest;  ///< of the Schur complement, or of the matrix if it has no spokes

 private:
  Ordering(const SparseMatrix& lower, const Graph& graph);

  Indices starts_, rows_;
};

}  // namespace fastpdip::detail
