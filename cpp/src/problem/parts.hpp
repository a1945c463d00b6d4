// The connected parts of a problem: no entry of H, and no row, links one to another. Fixed
// variables link nothing, and nor do rows with one entry or with no limit.
#pragma once

#include "linalg/types.hpp"

namespace fastpdip::detail {

struct Problem;

struct Parts {
  Indices of_variable, of_row;  ///< -1 for a fixed variable, and for a row that links nothing
  int count = 0;
};

Parts find_parts(const Problem& problem);

}  // namespace fastpdip::detail
