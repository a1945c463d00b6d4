#pragma once

#include "linalg/passes.hpp"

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

  /// The first that begins at this variable or later.
  int first_from(int variable) const {
    return static_cast<int>(std::lower_bound(starts.begin(), starts.end(), variable) -
                            starts.begin());
  }
  /// As in linalg/passes.hpp, with `body(first, end)` on ranges of groups.
  template <class Body>
  void pass_over(const Body& body) const {
    detail::pass_over(variables(),
                      [&](int begin, int end) { body(first_from(begin), first_from(end)); });
  }
  template <class Body>
  void for_each(const Body& body) const {
    pass_over([&body](int first, int end) {
      for (int group = first; group < end; ++group) body(group);
    });
  }
  template <class Body>
  auto sum_over(const Body& body) const {
    return detail::sum_over(
        variables(), [&](int begin, int end) { return body(first_from(begin), first_from(end)); });
  }

  /// The 0/1 matrix whose rows sum the groups.
  SparseMatrix to_sparse() const {
    const auto group_of = [this](int i) { return first_from(i + 1) - 1; };
    return one_in_each_column(count(), variables(), group_of, Vector::Ones(variables()));
  }
};

}  // namespace fastpdip::detail
