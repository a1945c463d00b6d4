#pragma once

#include "linalg/types.hpp"

namespace fastpdip::detail {

/// A partition of the variables into consecutive runs, none of them empty.
struct Groups {
  Indices starts{0};
  /// The group, if any, of the variables that are in no sum. Its last member is a slack with no
  /// bounds, cost or curvature, so its multiplier is zero and the others are only clipped.
  int open = -1;

  int count() const { return length(starts) - 1; }
  int variables() const { return starts.back(); }
  int begin(int group) const { return starts[group]; }
  int end(int group) const { return starts[group + 1]; }

  int open_slack() const { return end(open) - 1; }

  /// The 0/1 matrix whose rows sum the groups.
  SparseMatrix to_sparse() const {
    const auto group_of = [this](int i) {
      return std::upper_bound(starts.begin(), starts.end(), i) - starts.begin() - 1;
    };
    return one_in_each_column(count(), variables(), group_of, Vector::Ones(variables()));
  }
};

}  // namespace fastpdip::detail
