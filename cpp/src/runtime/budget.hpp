// The iterations and the time that all attempts of one solve share, and the record of their use.
#pragma once

#include <fastpdip/settings.hpp>

#include "runtime/basics.hpp"
#include "runtime/runtime.hpp"

namespace fastpdip::detail {

/// What is told of a point, in the caller's units.
struct Figures {
  double objective = kNaN, gap = kNaN, primal_residual = kNaN, dual_residual = kNaN;
  double complementarity = kNaN;
};

class Budget {
 public:
  /// For a method whose single steps are cheap, this many count as one iteration.
  static constexpr int kPivotsPerIteration = 16;
  using Printer = void (*)(const Settings&, const Iteration&);

  /// A null `history` keeps none, and a null `print` prints nothing.
  Budget(const Settings& settings, const Runtime& runtime,
         std::vector<Iteration>* history = nullptr, Printer print = nullptr)
      : settings_(settings), runtime_(runtime), history_(history), print_(print) {}

  /// From here on, each attempt adds a record to `attempts`.
  void record_attempts(std::vector<AttemptRecord>& attempts) { attempts_ = &attempts; }
  /// The iterations and the time up to the next of these two calls are charged to `name`.
  void begin_attempt(const char* name);
  void end_attempt();

  /// Throws Halt when the iterations or the time are used up.
  void begin_iteration() const;
  /// Throws Halt when the callback asks to stop.
  void end_iteration(const Figures& figures, bool polish);
  /// While an auxiliary problem is solved, records repeat the last figures of the caller's, and its
  /// attempts are not named.
  void set_auxiliary(bool auxiliary) { auxiliary_ = auxiliary; }

  /// Whether an attempt may go on, and still leave the last resort of the plan its steps.
  bool has_spare_iterations() const;
  int iterations() const { return iterations_; }
  const Runtime& runtime() const { return runtime_; }

 private:
  const Settings& settings_;
  const Runtime& runtime_;
  std::vector<Iteration>* history_;
  Printer print_;
  std::vector<AttemptRecord>* attempts_ = nullptr;
  std::optional<AttemptRecord> open_attempt_;  // with the iterations and the time at its start
  Figures figures_;
  int iterations_ = 0;
  bool auxiliary_ = false;
};

}  // namespace fastpdip::detail
