// Changes to a problem's data that keep its sizes.
#pragma once

#include "problem/change.hpp"
#include "problem/problem.hpp"

namespace fastpdip::detail {

/// Whether the sizes fit and every value is plainly sound. What is not gets its error from a full
/// check.
bool are_sound(const core::Changes& changes, const Problem& problem);
Change change_of(const core::Changes& changes);
/// All but the Hessian.
void apply(const core::Changes& changes, Problem& problem);

/// Whether they are of one kind, with as many variables, rows of each sort and cones.
bool have_same_sizes(const Problem& a, const Problem& b);
/// For those that are, whether C and the cones' kinds are the same too.
bool have_same_rows(const Problem& a, const Problem& b);

std::vector<double> read_datum(const Problem& problem, core::Datum datum);

}  // namespace fastpdip::detail
