// Changes to a problem's data that keep its sizes.
#pragma once

#include "problem/problem.hpp"

namespace fastpdip::detail {

/// Whether the sizes fit and every value is plainly sound. What is not gets its error from a full
/// check.
bool are_sound(const core::Changes& changes, const Problem& problem);
/// Whether any limit changes, and whether that fixes or frees a variable or a row.
bool changes_limits(const core::Changes& changes);
bool changes_equalities(const core::Changes& changes, const Problem& problem);
/// All but the Hessian.
void apply(const core::Changes& changes, Problem& problem);

std::vector<double> read_datum(const Problem& problem, core::Datum datum);

}  // namespace fastpdip::detail
