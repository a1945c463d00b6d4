// Static condensation: a first block of pivots that is diagonal, and so needs no ordering.
//
// A *spoke* is a node of the matrix's graph with far fewer neighbours than any of those has, such
// as an arc of a network or one of many short rows. No two spokes meet, and a minimum-degree order
// would take them first. With the other nodes, the *hubs*, last,
//
//   [ D  B' ]
//   [ B  M  ]   leaves the Schur complement   S = M - B D^-1 B'.
//
// For a diagonal Hessian, S is the matrix of the normal equations.
#pragma once

#include "linalg/graph.hpp"

namespace fastpdip::detail {

/// What follows from the matrix's pattern alone.
struct Condensation {
  /// `lower` is the lower triangle, with the whole diagonal stored and sorted rows. Where spokes
  /// are too few to matter, none is taken and all else stays empty.
  Condensation(const SparseMatrix& lower, const Graph& graph);

  /// The lower triangle of S, with no values yet.
  SparseMatrix schur_pattern() const;

  /// A pattern by columns, and where each entry stands in `lower`: -1 for fill.
  struct Pattern {
    Indices starts{0}, rows, sources;
  };

  Indices spokes, hubs;
  Pattern coupling, schur;  ///< of B, and of S with the diagonal first in each column
  /// For each spoke in turn, the entry of S that each pair of its hubs adds to.
  Indices pair_entries;

 private:
  void gather_coupling(const SparseMatrix& lower, const Indices& place);
  void find_fill(const SparseMatrix& lower, const Indices& place);
};

}  // namespace fastpdip::detail
