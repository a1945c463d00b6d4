// What the interior-point method would cost, in multiply-adds, from counts alone.
#pragma once

#include "reduce/presolve.hpp"

namespace fastpdip::detail {

/// It leaves out fill that only an ordering would show, so it errs low.
double loop_cost(const Problem& problem, const Presolve& presolve);

}  // namespace fastpdip::detail
