#include "driver/engine.hpp"

#include "driver/report.hpp"
#include "driver/table.hpp"
#include "problem/checks.hpp"

namespace fastpdip::detail {
namespace {

// A proof of convexity is cheap beside a solve that took this many times its work.
constexpr double kSolvePerProof = 16;

Settings resolved(Settings settings, const Hessian& H) {
  const bool matrix_free = H.form() == Hessian::Form::matrix_free;
  LinearSolver& solver = settings.linear_solver;
  if (settings.method == Method::path_following && solver == LinearSolver::automatic) {
    solver = matrix_free ? LinearSolver::gmres : LinearSolver::ldl;
  }
  if (matrix_free && (solver == LinearSolver::ldl || solver == LinearSolver::cholesky)) {
    refuse("linear_solver", to_string(solver),
           " needs the entries of Q, which an operator does not give; use auto, cg or gmres");
  }
  return settings;
}

}  // namespace

Engine::Engine(Problem problem, Settings settings, const Engine* previous)
    : problem_(std::move(problem)),
      settings_(resolved(std::move(settings), problem_.H())),
      presolve_(problem_),
      units_(problem_, presolve_),
      verifier_(problem_, presolve_, units_, Tolerance(settings_)),
      methods_({problem_, presolve_, units_, settings_, ordering_}, Scope::everything) {
  convexity_.proved = problem_.hessian->known_convex;
  if (previous != nullptr) ordering_ = previous->ordering_;
  if (previous != nullptr &&
      same_grounds_for_convexity(problem_, presolve_, previous->problem_, previous->presolve_)) {
    convexity_ = previous->convexity_;
  }
  Runtime::enforce_time_limit();
  try {
    check_convexity_first();
  } catch (const Halt&) {
    return;  // the solve takes it up again, and reports the time limit
  }
  Runtime::lift_time_limit();
}

void Engine::update_q(core::VectorView q) {
  read_coefficients("q", q, problem_.variables(), "variables", problem_.q);
  methods_.update_q();
  q_is_new_ = true;
}

// Data that are indefinite by their own round-off are judged by it.
void Engine::adopt_indefiniteness() {
  if (problem_.indefiniteness == convexity_.indefiniteness) return;
  problem_.indefiniteness = convexity_.indefiniteness;
  methods_.update_q();
}

void Engine::check_convexity_first() {
  if (trusts_caller()) return;
  if (settings_.check_convexity == true) {
    prove_convexity(problem_, presolve_, kInfinity, convexity_);
  }
  if (!methods_.plan().empty()) check_convexity_before(*methods_.plan().front().attempt);
  screen_convexity(problem_, presolve_, convexity_);
  adopt_indefiniteness();
}

void Engine::check_convexity_before(const Attempt& attempt) {
  if (trusts_caller()) return;
  if (Runtime::met_negative_curvature()) investigate_convexity(problem_, presolve_, convexity_);
  if (attempt.factorises()) prove_convexity(problem_, presolve_, kAnyWork, convexity_);
  adopt_indefiniteness();
}

void Engine::check_convexity_after(const Budget& budget) {
  if (trusts_caller()) return;
  if (Runtime::met_negative_curvature() || !verifier_.is_settled()) {
    investigate_convexity(problem_, presolve_, convexity_);
  }
  const Plan& plan = methods_.plan();
  const bool was_factorised =
      verifier_.verdict().source.method == Method::mehrotra &&
      std::any_of(plan.begin(), plan.end(), [](Step step) { return step.attempt->factorises(); });
  prove_convexity(problem_, presolve_, was_factorised ? kAnyWork : budget.work() / kSolvePerProof,
                  convexity_);
}

std::optional<Limit> Engine::search(Start start, Budget& budget) {
  try {
    check_convexity_first();
    if (const Contradiction* contradiction = methods_.contradiction()) {
      verifier_.accept(*contradiction);
    }
    follow(methods_.plan(), start, verifier_, budget,
           [this](const Attempt& attempt) { check_convexity_before(attempt); });
    check_convexity_after(budget);
  } catch (const Halt& halt) {
    return halt.limit;
  } catch (const TooLargeError&) {
    if (!verifier_.has_point()) throw;
  }
  return std::nullopt;
}

void Engine::solve(Start start, Runtime& runtime, bool keep_history, core::Result& result) {
  result.history.clear();
  Budget budget(settings_, runtime, keep_history ? &result.history : nullptr,
                settings_.verbose ? print_iteration : nullptr);
  if (q_is_new_) units_.renew(start.guess != nullptr);
  q_is_new_ = q_is_new_ && start.guess != nullptr;
  verifier_.begin();
  if (start.guess == &verifier_.verdict().point) start.guess = &verifier_.previous();
  Runtime::enforce_time_limit();
  const std::optional<Limit> limit = search(start, budget);
  Runtime::lift_time_limit();
  if (limit && !verifier_.has_point() && !verifier_.is_settled()) methods_.offer_start(verifier_);

  report(problem_, verifier_.conclude(limit), convexity_.proved, result);
  result.iterations = budget.iterations();
  result.warnings = problem_.hessian->warnings;
  result.warnings.insert(result.warnings.end(), convexity_.warnings.begin(),
                         convexity_.warnings.end());
  result.solve_time = runtime.elapsed();
  if (settings_.verbose) print_outcome(settings_, result);
}

}  // namespace fastpdip::detail
