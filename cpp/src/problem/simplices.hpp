// The feasible set of the fast path, and the ways to reach a point in it.
#pragma once

#include "linalg/groups.hpp"

namespace fastpdip::detail {

/// lb <= x <= ub and each group summing to its total. It is never empty. Outside the open group, lb
/// is finite.
struct Simplices {
  Simplices(const Vector& lb, const Vector& ub) : lb(lb), ub(ub) {}

  Groups groups;
  Vector totals;
  const Vector &lb, &ub;
  bool is_plain = false;  ///< lb is zero, and no upper bound can be reached before the total is

  bool is_free(int i, double value) const { return value > lb[i] && value < ub[i]; }

  /// The same share of the way from lb to ub (or to the total) for every variable of a group.
  void centre(Vector& x) const;
  /// From the point nearest zero, fills each total in order of `cost`. On a plain simplex, a
  /// vertex.
  void fill_greedily(const Vector& cost, Vector& x, Indices& work) const;
  /// Overwrites x with its projection in the metric diag(weight)^-1.
  void project(const Vector& weight, Vector& x) const;
  /// The same for the groups [first, end), on this thread. A group's projection is
  /// clip(x - shift * weight). `shifts`, unless null, holds a guess for each, and gets the answers.
  void project(int first, int end, const Vector& weight, Vector& x, double* shifts) const;
  /// Clips x and mends the sums, moving variables off their bounds only if it must.
  void repair(Vector& x) const;

 private:
  double project_group(int group, const Vector& weight, Vector& x) const;
  void repair_group(int group, Vector& x) const;
  /// Clips the open group, and sets its slack.
  void close_open_group(Vector& x) const;
};

}  // namespace fastpdip::detail
