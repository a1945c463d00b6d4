// The change of variables x = origin + Tu that every reduction shares, and the rows that it keeps.
#pragma once

#include "reduce/presolve.hpp"

namespace fastpdip::detail {

/// An equality row that gives one variable's value in terms of the others. No other defined
/// variable is in that row.
struct Definition {
  int variable, row;
  double coefficient;  ///< of the variable in the row
};

/// T is never formed. A unit of u[k] moves one selected variable, and perhaps one helper, and the
/// defined variables follow. Every other variable stays at the origin.
struct VariableMap {
  /// Starts with no u, and with the rows and limits of the problem.
  explicit VariableMap(const Presolve& outer);

  /// Adds a u that is x[j] - origin[j] over `scale`, with the bounds that follow from those of
  /// x[j].
  void select(int j, double scale = 1);
  /// Selects every variable that is not marked.
  void select_all_but(const std::vector<char>& marked);
  /// Whether T and the rows are those of the other map, which is of a problem with the same
  /// matrices.
  bool has_shape_of(const VariableMap& other) const;
  bool is_identity() const;

  /// Moves the origin to where the defining rows hold.
  void solve_definitions();
  /// Writes the costs, the bounds and the limits of the listed rows, in terms of u. If the origin
  /// `is_far`, its product with H too is taken in twice the working precision, and every digit is
  /// kept.
  void write_data(const Indices& rows, Problem& inner, bool is_far = false) const;
  /// origin + Tu, and the nearest u within its bounds for an x.
  Vector point(const Vector& u) const;
  Vector embed(const Vector& x) const;
  /// The multipliers of the bounds on u, from those on x.
  Vector in_variables(const Vector& z) const;
  /// Tu. `terms` gets the size of what was summed in each entry.
  Vector multiply(const Vector& u, Vector& terms) const;
  Vector multiply_transposed(Vector v) const;
  /// The kept rows of CT. A defining row that is kept loses its own variable.
  std::shared_ptr<SparseMatrix> map_rows(const Indices& rows) const;

  const Presolve* outer;
  Vector origin;
  Selection selected;
  Selection helpers;  ///< empty, or an entry for each u; helpers are linear in the objective
  std::vector<Definition> definitions;
  std::vector<double> lb, ub;  ///< of u
  std::vector<char> keeps;     ///< for each row
  Vector lower, upper;         ///< of each row, before the origin moves them
};

}  // namespace fastpdip::detail
