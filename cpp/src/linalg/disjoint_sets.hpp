#pragma once

#include <algorithm>

#include "linalg/types.hpp"

namespace fastpdip::detail {

/// Sets of the items 0 to size - 1. Each set is a tree, known by its root.
class DisjointSets {
 public:
  explicit DisjointSets(int size) : parent_(first_indices(size)) {}

  int root(int item) {
    while (parent_[item] != item) item = parent_[item] = parent_[parent_[item]];
    return item;
  }
  /// Puts the set of `root` under `parent`, whose set keeps its root.
  void hang(int root, int parent) {
    parent_[root] = parent;
    joins_ += static_cast<int>(root != parent);
  }
  /// Joins `item` to the set of `first`, or makes it the first if that is -1. Sets that are only
  /// joined this way have their least member as their root.
  void join(int& first, int item) {
    if (first < 0) first = item;
    const int a = root(first), b = root(item);
    hang(std::max(a, b), std::min(a, b));
  }
  /// A quick test, which may miss.
  bool are_joined(int first, int item) const {
    return first >= 0 && parent_[first] == parent_[item];
  }

  int joins() const { return joins_; }

 private:
  Indices parent_;
  int joins_ = 0;
};

}  // namespace fastpdip::detail
