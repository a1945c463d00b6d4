// Counts iterations, keeps their history, and shows each to the table and the callback.
#pragma once

#include <fastpdip/settings.hpp>

#include "runtime/runtime.hpp"
#include "verify/quality.hpp"

namespace fastpdip::detail {

class Monitor {
 public:
  /// A null `history` keeps none.
  Monitor(const Settings& settings, Runtime& runtime, std::vector<Iteration>* history)
      : settings_(settings), runtime_(runtime), history_(history), limit_(settings.max_iter) {}

  void set_limit(int iterations) { limit_ = iterations; }

  /// Throws Halt when the iterations or the time are used up.
  void begin_iteration();
  /// Throws Halt when the callback asks to stop.
  void end_iteration(const Quality& quality, bool polish);

  int iterations() const { return iterations_; }
  Runtime& runtime() { return runtime_; }

 private:
  const Settings& settings_;
  Runtime& runtime_;
  std::vector<Iteration>* history_;
  int limit_, iterations_ = 0;
};

}  // namespace fastpdip::detail
