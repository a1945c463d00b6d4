// The feasible set of the fast path, and the ways to reach a point in it.
#pragma once

#include "linalg/groups.hpp"

namespace fastpdip::detail {

/// lb <= x <= ub and each group summing to its total. It is never empty. Outside the open group, lb
/// is finite.
struct Simplices {
  Groups groups;
  Vector totals, lb, ub;

  bool is_free(int i, double value) const { return value > lb[i] && value < ub[i]; }

  /// The same share of the way from lb to ub (or to the total) for every variable of a group.
  void centre(Vector& x) const;
  /// From the point nearest zero, fills each total in order of `cost`. On a plain simplex, a
  /// vertex.
  void fill_greedily(const Vector& cost, Vector& x, Indices& work) const;
  /// Overwrites x with its projection in the metric diag(weight)^-1.
  void project(const Vector& weight, Vector& x, Indices& work) const;
  /// Clips x and mends the sums, moving variables off their bounds only if it must.
  void repair(Vector& x) const;

 private:
  /// Clips the open group, and sets its slack.
  void close_open_group(Vector& x) const;
};

}  // namespace fastpdip::detail
