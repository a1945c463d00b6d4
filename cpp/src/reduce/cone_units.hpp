// Equilibration takes all of a part's variables to be of one size. But the entries of a
// nonsymmetric cone are not: beside a wealth of 1e7, its logarithm is about 1 and its power 3/2 is
// 3e10.
#pragma once

#include "reduce/scaling.hpp"

namespace fastpdip::detail {

/// Gives the variables in those cones the sizes that the cones imply, and scales the rows again.
void size_by_cones(const Presolve& presolve, Scaling& scaling);

}  // namespace fastpdip::detail
