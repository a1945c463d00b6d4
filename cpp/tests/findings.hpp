// A solve at the default settings, in which the test chooses what runs.
#pragma once

#include "methods/attempt.hpp"

namespace fastpdip::detail {

/// Calls `run(context, incumbent, budget)`.
template <class Run>
Findings findings_of(const Problem& problem, Run run) {
  const Settings settings;
  const Runtime runtime(settings);
  Budget budget(settings, runtime);
  const Presolve presolve(problem);
  Units units(problem, presolve);
  OrderingCache ordering;
  Incumbent incumbent(problem, presolve, Tolerance(settings));
  run(Context{problem, presolve, units, settings, ordering}, incumbent, budget);
  return incumbent.conclude(std::nullopt);
}

}  // namespace fastpdip::detail
