// A solve within a solve: of a restriction, of an auxiliary problem, or one step of a sequence.
#pragma once

#include <string_view>

#include "plan/incumbent.hpp"

namespace fastpdip::detail {

/// A bit for each row of the table of methods that may run, and the highest for the reductions.
using Methods = std::uint32_t;
constexpr Methods kAllMethods = ~Methods{0}, kReductions = ~(kAllMethods >> 1U);

/// The rows that have these names.
Methods methods_named(std::initializer_list<std::string_view> names);
/// All up to the first run of the interior-point method, for a caller that has a better fallback.
Methods methods_before_last_resorts();

/// Follows the plan for a problem that is taken to be convex, from `guess` unless that is null. If
/// a limit of the budget strikes, the findings say which.
Findings solve_nested(const Presolve& problem, const Settings& settings, const Solution* guess,
                      Budget& budget, Methods methods = kAllMethods);

/// A QP that is one step of a sequence. It shares the time limit, and counts as no iteration.
Findings solve_step(const Problem& problem, const Settings& settings, const Solution* guess,
                    const Budget& budget, Methods methods = kAllMethods);

}  // namespace fastpdip::detail
