#pragma once

#include "linalg/types.hpp"

namespace fastpdip::detail {

/// The graph of a symmetric matrix: an edge for each entry off the diagonal.
class Graph {
 public:
  struct Neighbours {
    const int *first, *last;

    const int* begin() const { return first; }
    const int* end() const { return last; }
  };

  explicit Graph(const SparseMatrix& lower);

  int size() const { return length(starts_) - 1; }
  int degree(int node) const { return starts_[node + 1] - starts_[node]; }
  /// Each edge counts at both its ends.
  int total_degree() const { return starts_.back(); }
  Neighbours neighbours(int node) const {
    return {ends_.data() + starts_[node], ends_.data() + starts_[node + 1]};
  }

 private:
  Indices starts_, ends_;
};

}  // namespace fastpdip::detail
