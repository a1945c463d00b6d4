// A method as the plan sees it. It offers candidates to the verifier and never gives a status.
#pragma once

#include "kkt/newton_solver.hpp"
#include "plan/incumbent.hpp"
#include "reduce/scaling.hpp"
#include "runtime/budget.hpp"

namespace fastpdip::detail {

/// What the attempts on one problem share, from solve to solve.
struct Context {
  const Problem& problem;
  const Presolve& presolve;
  Units& units;
  const Settings& settings;
  OrderingCache& ordering;
};

/// Where a solve starts.
struct Start {
  const Solution* guess = nullptr;  ///< null for a cold start
  bool is_last_answer = false;      ///< the attempts' own state still belongs to the guess
  bool is_handed_on = false;        ///< the guess is where an earlier attempt gave up
};

class Attempt : public Interface {
 public:
  /// False if what has run so far leaves it nothing to do.
  virtual bool is_needed(const Incumbent& /*incumbent*/) { return true; }
  /// Returns once the verifier is satisfied, or to give up. The budget may throw Halt.
  virtual void run(Start start, Incumbent& incumbent, Budget& budget) = 0;
  /// After a run that settled nothing.
  virtual void offer_best(Incumbent& incumbent) = 0;
};

/// Runs it, and takes its best point unless it has settled the problem.
inline void run_attempt(Attempt& attempt, Start start, Incumbent& incumbent, Budget& budget) {
  try {
    attempt.run(start, incumbent, budget);
  } catch (const Halt&) {
    Runtime::lift_time_limit();
    if (!incumbent.is_settled()) attempt.offer_best(incumbent);
    throw;
  }
  if (!incumbent.is_settled()) attempt.offer_best(incumbent);
}

inline bool polishes(const Settings& settings) {
  return settings.polish.value_or(settings.method != Method::path_following);
}

}  // namespace fastpdip::detail
