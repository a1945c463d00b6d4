// A point that the caller gives, checked against the problem's sizes.
#pragma once

#include "fastpdip/core.hpp"
#include "problem/problem.hpp"

namespace fastpdip::detail {

Solution read_guess(const core::Guess& guess, const Problem& problem);

}  // namespace fastpdip::detail
