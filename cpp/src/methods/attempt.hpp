// A method as the plan sees it. It offers candidates to the verifier and never gives a status.
#pragma once

#include "kkt/newton_solver.hpp"
#include "methods/incumbent.hpp"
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
  const Solution* guess = nullptr;  ///< null for a cold start; its multipliers may be empty
  bool is_last_answer = false;      ///< the attempts' own state still belongs to the guess
};

class Attempt {
 public:
  Attempt() = default;
  Attempt(const Attempt&) = delete;
  Attempt& operator=(const Attempt&) = delete;
  virtual ~Attempt() = default;

  /// As Result::attempts reports it.
  virtual const char* name() const = 0;
  /// False if what has run so far leaves it nothing to do.
  virtual bool is_needed(const Incumbent& /*incumbent*/) { return true; }
  /// Returns once the verifier is satisfied, or to give up. The budget may throw Halt.
  virtual void run(Start start, Incumbent& incumbent, Budget& budget) = 0;
  /// After a run that settled nothing.
  virtual void offer_best(Incumbent& incumbent) = 0;
  /// Whether it factorises all of H, beside which a proof of convexity is cheap.
  virtual bool factorises() const { return false; }
};

enum class From : std::uint8_t {
  scratch,
  guess,   ///< skipped if there is none
  either,  ///< the guess, if there is one
  best,    ///< the best point so far; skipped if there is none
};

struct Step {
  Attempt* attempt;
  From from = From::scratch;
};
using Plan = std::vector<Step>;

/// Takes the steps in turn until the problem is settled. `prepare` is shown each attempt first.
template <class Prepare>
void follow(const Plan& plan, Start start, Incumbent& incumbent, Budget& budget, Prepare prepare) {
  for (const auto [attempt, from] : plan) {
    if (incumbent.is_settled()) return;
    if (from == From::guess ? start.guess == nullptr
                            : from == From::best && !incumbent.has_point()) {
      continue;
    }
    if (!attempt->is_needed(incumbent)) continue;
    const Solution best = from == From::best ? incumbent.findings().point : Solution{};
    prepare(*attempt);
    try {
      attempt->run(from == From::scratch ? Start{}
                   : from == From::best  ? Start{&best}
                                         : start,
                   incumbent, budget);
    } catch (const Halt&) {
      Runtime::lift_time_limit();
      if (!incumbent.is_settled()) attempt->offer_best(incumbent);
      throw;
    }
    if (!incumbent.is_settled()) attempt->offer_best(incumbent);
  }
}

/// The same, with a record of each attempt.
inline void follow(const Plan& plan, Start start, Incumbent& incumbent, Budget& budget) {
  follow(plan, start, incumbent, budget,
         [&budget](const Attempt& attempt) { budget.begin_attempt(attempt.name()); });
}

inline bool polishes(const Settings& settings) {
  return settings.polish.value_or(settings.method != Method::path_following);
}

}  // namespace fastpdip::detail
