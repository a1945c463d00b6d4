// A verdict, in the form and the words that the caller gets.
#pragma once

#include <fastpdip/core.hpp>

#include "plan/engine.hpp"

namespace fastpdip::detail {

/// A budget that writes its attempts, and perhaps its iterations, into `result`.
Budget recording_budget(const Settings& settings, const Runtime& runtime, bool keep_history,
                        core::Result& result);

/// Completes the result that `budget` has been recording, and prints it if the settings say so.
void report(Engine& engine, const Findings& findings, const Budget& budget, core::Result& result);

/// A whole solve. It reuses the storage of `result`.
void solve_and_report(Engine& engine, Start start, Runtime& runtime, bool keep_history,
                      core::Result& result);

/// For a batch, in place of an exception. The sizes are those of the problem, or zero if unknown.
void report_refusal(Status status, const Message& reason, const Problem* problem,
                    core::Result& result);

}  // namespace fastpdip::detail
