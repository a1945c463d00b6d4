// Equilibration of a problem's matrices. It tells the sizes of the variables relative to each other
// within a connected part, whatever their units, and does not depend on q or on the limits' values.
#pragma once

#include "problem/parts.hpp"

namespace fastpdip::detail {

struct Balance {
  /// Unless it is to `iterate`, the problem must have groups, whose columns' scales have a closed
  /// form. It then has no scales of rows, and cannot `equilibrate`.
  Balance(const Problem& problem, bool iterate);

  /// Whether the problem still has the same fixed variables, and the same rows without a limit.
  bool describes(const Problem& problem) const;
  /// Ruiz's iteration on [diag(curvature) C'; C 0], from the scales given.
  void equilibrate(const Vector& curvature, Vector& column_scale, Vector& row_scale) const;

  Parts parts;
  /// The entries of diag(row) C diag(column) are about 1. A cone has the scale of its first row.
  Vector column, row;

 private:
  void scale_groups(const Problem& problem);
  void drop_round_off_entries(const Vector& diagonal);
  void equilibrate_geometrically(const Vector& diagonal);

  Indices variables_;  // those that are not fixed
  std::vector<char> has_limit_;
  SparseMatrix sizes_;  // |C| within the parts
};

}  // namespace fastpdip::detail
