// A point that the caller gives, checked against the problem's sizes.
#pragma once

#include "fastpdip/core.hpp"
#include "problem/problem.hpp"

namespace fastpdip::detail {

/// Empty is zero. An entry that is not finite is no bad input here.
Vector read_part(const std::string& name, core::VectorView view, int size, const char* counted);
/// Each part is read in that way, unless it `must_be_finite`.
Solution read_point(const std::string& name, const core::Guess& given, const Problem& problem,
                    bool must_be_finite = false);
inline Solution read_guess(const core::Guess& guess, const Problem& problem) {
  return read_point("warm_start", guess, problem, true);
}

}  // namespace fastpdip::detail
