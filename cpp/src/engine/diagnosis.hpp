#pragma once

#include "engine/answer.hpp"
#include "ipm/monitor.hpp"
#include "prepare/presolve.hpp"

namespace fastpdip::detail {

/// After a stall, looks for a proof that the problem is infeasible or unbounded, and on finding one
/// replaces `answer`. `units` are the expected sizes of the variables.
void diagnose(const Problem& problem, const Presolve& presolve, const Vector& units,
              Runtime& runtime, Answer& answer);

}  // namespace fastpdip::detail
