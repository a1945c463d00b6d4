// The reductions. Each looks at a problem through its Presolve, and returns null if it does not
// apply.
#pragma once

#include "reduce/reduction.hpp"

namespace fastpdip::detail {

/// A reduction that changes a smaller share of a problem does not gain what its copy costs.
constexpr double kLeastChangedShare = 0.1;

/// Whether the rows are many, sparse and overlapping, and not few beside the curved variables.
/// Unless most of them go, no active-set method suits such a problem, and small changes to it gain
/// nothing.
bool needs_interior_point(const Presolve& presolve);

/// The least and the most that each row can be within the bounds.
struct RowRanges {
  explicit RowRanges(const Presolve& presolve);
  Vector least, most;
};

std::unique_ptr<Reduction> remove_fixed_variables(const Presolve& outer);
std::unique_ptr<Reduction> merge_parallel_rows(const Presolve& outer);
std::unique_ptr<Reduction> remove_redundant_rows(const Presolve& outer);
std::unique_ptr<Reduction> substitute_linear_variables(const Presolve& outer);
std::unique_ptr<Reduction> substitute_squared_variables(const Presolve& outer);
std::unique_ptr<Reduction> move_origin(const Presolve& outer);
std::unique_ptr<Reduction> split_kinked_variables(const Presolve& outer);

/// The variables that are not marked as `held`, with the others at their entries of `values`.
std::unique_ptr<Reduction> hold_variables(const Presolve& outer, const std::vector<char>& held,
                                          const Vector& values);
/// The problem without the marked rows.
std::unique_ptr<Reduction> leave_out_rows(const Presolve& outer, const std::vector<char>& left_out);

}  // namespace fastpdip::detail
