// The connected parts of a problem: no entry of H, and no row, links one to another. Fixed
// variables and the rows that presolve set aside link nothing.
#pragma once

#include "problem/presolve.hpp"

namespace fastpdip::detail {

struct Parts {
  Indices of_variable, of_row;  ///< -1 for a fixed variable, and for a row with no other
  int count = 0;
};

Parts find_parts(const Problem& problem, const Presolve& presolve);

}  // namespace fastpdip::detail
