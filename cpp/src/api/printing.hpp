// The `verbose` table.
#pragma once

#include <fastpdip/core.hpp>

namespace fastpdip::detail {

/// Prints the heading too, before the first iteration.
void print_iteration(const Settings& settings, const Iteration& record);
void print_outcome(const Settings& settings, const core::Result& result);

}  // namespace fastpdip::detail
