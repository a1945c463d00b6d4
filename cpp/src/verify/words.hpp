#pragma once

#include "problem/problem.hpp"
#include "verify/quality.hpp"

namespace fastpdip::detail {

/// Names a judgement's worst residual, with its row or variable, and says how large it is.
Message describe(const Problem& problem, const Judgement& judgement);

}  // namespace fastpdip::detail
