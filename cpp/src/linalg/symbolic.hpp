// What can be known of a sparse LDL' factor from the matrix's pattern alone.
#pragma once

#include "linalg/graph.hpp"

namespace fastpdip::detail {

struct SymbolicFactor {
  /// `lower` is the lower triangle, with the whole diagonal stored.
  explicit SymbolicFactor(const SparseMatrix& lower) : SymbolicFactor(lower, Graph(lower)) {}
  SymbolicFactor(const SparseMatrix& lower, const Graph& graph);

  /// Whether the columns are long enough for dense kernels to pay.
  bool is_heavy() const;
  double bytes() const;
  /// Of one factorisation, in the multiply-adds of a matrix-vector product.
  double cost() const;

  Indices position;  ///< of each row in the elimination order
  Indices parent;    ///< the elimination tree, by position; -1 at a root
  Indices below;     ///< entries under the diagonal in each column of L
  double entries = 0, flops = 0;
  int dense_from = 0;  ///< from this position on, L is treated as full

 private:
  SymbolicFactor() = default;
  void analyse(const Graph& graph, const Indices& order);
  void gather_dense_tail();
};

/// What a node of this degree adds to the search for an order of `size` nodes, in multiply-adds.
double node_search_cost(double degree, double size);

enum class Triangle : std::uint8_t { lower, upper };

/// A triangle of the matrix with row and column i moved to position[i]. Rows are unsorted.
SparseMatrix permuted(const SparseMatrix& lower, const Indices& position, Triangle triangle);

}  // namespace fastpdip::detail
