// core::Solver: an Engine behind a guard, with updates that are all or nothing.
#include <atomic>
#include <fastpdip/core.hpp>
#include <utility>

#include "api/report.hpp"
#include "input/changes.hpp"
#include "input/guess.hpp"
#include "input/problem_check.hpp"
#include "runtime/memory.hpp"
#include "runtime/threads.hpp"

namespace fastpdip::core {
namespace {

using detail::Engine;
using detail::Runtime;
using detail::Solution;

class Turn {
 public:
  explicit Turn(std::atomic<bool>& busy) : busy_(busy) {
    if (busy.exchange(true)) {
      throw std::runtime_error("this Solver is already in use; give each thread its own");
    }
  }
  Turn(const Turn&) = delete;
  Turn& operator=(const Turn&) = delete;
  ~Turn() { busy_.store(false); }

 private:
  std::atomic<bool>& busy_;
};

}  // namespace

struct Solver::State {
  Settings settings;
  std::unique_ptr<Engine> engine;
  std::optional<Solution> inherited;  // the last answer of a problem of other sizes
  double setup_time = 0;              // charged to the next solve
  std::atomic<bool> busy{false};

  void solve(detail::Start start, Result& result) {
    Runtime runtime(settings, false, std::exchange(setup_time, 0));
    solve_and_report(*engine, start, runtime, true, result);
    inherited.reset();
  }

  detail::Start start(bool warm) const {
    if (!warm) return {};
    return inherited ? detail::Start{&*inherited, false}
                     : detail::Start{engine->last_solution(), true};
  }
};

Inspection inspect(const ProblemView& problem) {
  const Settings defaults;
  const Runtime runtime(defaults);
  const auto hessian = detail::check_problem(problem).hessian;
  return {hessian->warnings, hessian->symmetrised};
}

void join_threads() { detail::join_pool(); }

void require_memory(double bytes, const char* what) { detail::require_memory(bytes, what); }

Solver::Solver(const ProblemView& problem, const Settings& settings)
    : state_(std::make_unique<State>()) {
  inspect(settings);
  state_->settings = settings;
  const Runtime runtime(settings);
  state_->engine = std::make_unique<Engine>(detail::check_problem(problem), settings);
  state_->setup_time = runtime.elapsed();
}

Solver::Solver(Solver&&) noexcept = default;
Solver& Solver::operator=(Solver&&) noexcept = default;
Solver::~Solver() = default;

void Solver::update(const ProblemView& problem, bool same_hessian) {
  const Turn turn(state_->busy);
  const Runtime runtime(state_->settings);
  Engine& old = *state_->engine;
  detail::Problem checked =
      detail::check_problem(problem, same_hessian ? old.problem().hessian : nullptr);
  if (old.replace(checked)) return;
  const bool stays_convex = same_hessian && old.convexity().holds_everywhere();
  auto engine = std::make_unique<Engine>(std::move(checked), state_->settings,
                                         stays_convex ? old.convexity() : detail::Convexity{});
  std::optional<Solution>& inherited = state_->inherited;
  if (const Solution* last = old.last_solution()) inherited = *last;
  if (inherited && inherited->x.size() != engine->problem().variables()) inherited.reset();
  if (inherited && inherited->y.size() != engine->problem().rows()) {
    inherited->y.setZero(engine->problem().rows());
  }
  state_->engine = std::move(engine);
}

void Solver::update_q(VectorView q) {
  const Turn turn(state_->busy);
  state_->engine->update_q(q);
}

bool Solver::update_in_place(const Changes& changes) {
  const Turn turn(state_->busy);
  const Runtime runtime(state_->settings);
  return state_->engine->update(changes);
}

std::vector<double> Solver::read(Datum datum) const {
  const Turn turn(state_->busy);
  return detail::read_datum(state_->engine->problem(), datum);
}

Result Solver::solve(bool warm) {
  const Turn turn(state_->busy);
  Result result;
  state_->solve(state_->start(warm), result);
  return result;
}

void Solver::solve_into(Result& result, bool warm) {
  constexpr int kLongHistory = 64, kManyAttempts = 8;
  const Turn turn(state_->busy);
  result.history.reserve(kLongHistory);
  result.attempts.reserve(kManyAttempts);
  state_->engine->reserve();
  state_->solve(state_->start(warm), result);
}

Result Solver::solve(const Guess& guess) {
  const Turn turn(state_->busy);
  const Solution solution = detail::read_guess(guess, state_->engine->problem());
  Result result;
  state_->solve({&solution, false}, result);
  return result;
}

}  // namespace fastpdip::core
