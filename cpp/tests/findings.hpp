// A solve at the default settings, in which the test chooses what runs.
#pragma once

#include "plan/nested.hpp"

namespace fastpdip::detail {

inline Findings findings_of(const Problem& problem, Methods methods) {
  const Settings settings;
  const Runtime runtime(settings);
  Budget budget(settings, runtime);
  return solve_nested(Presolve(problem), settings, nullptr, budget, methods);
}

}  // namespace fastpdip::detail
