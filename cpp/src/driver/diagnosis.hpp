#pragma once

#include "driver/answer.hpp"
#include "problem/presolve.hpp"
#include "runtime/budget.hpp"

namespace fastpdip::detail {

/// After a stall, looks for a proof that the problem is infeasible or unbounded, and on finding one
/// replaces `answer`. `units` are the expected sizes of the variables.
void diagnose(const Problem& problem, const Presolve& presolve, const Vector& units,
              Runtime& runtime, Answer& answer);

}  // namespace fastpdip::detail
