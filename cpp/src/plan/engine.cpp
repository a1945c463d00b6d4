#include "plan/engine.hpp"

#include <fastpdip/errors.hpp>

#include "api/printing.hpp"
#include "api/report.hpp"
#include "hessian/dense_hessian.hpp"
#include "input/changes.hpp"
#include "input/checks.hpp"

namespace fastpdip::detail {
namespace {

// A proof of convexity that takes this many seconds, and most of the call, is mentioned.
constexpr double kLongProof = 1;

Settings resolved(Settings settings, const Hessian& H) {
  const bool matrix_free = H.is_operator();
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

Engine::Engine(Problem problem, Settings settings, const Engine* previous, const Table& table)
    : problem_(std::move(problem)),
      settings_(resolved(std::move(settings), problem_.H())),
      table_(table),
      presolve_(problem_),
      units_(problem_, presolve_),
      incumbent_(problem_, presolve_, Tolerance(settings_)) {
  convexity_.proved = problem_.hessian->known_convex;
  if (previous != nullptr) ordering_ = previous->ordering_;
  if (previous != nullptr && !convexity_.proved && previous->convexity_.proved &&
      inherits_convexity(presolve_, previous->presolve_)) {
    convexity_ = previous->convexity_;
  }
  problem_.indefiniteness = convexity_.indefiniteness;
  problem_.is_strictly_convex = false;
  const bool has_new_hessian =
      previous != nullptr && previous->problem_.hessian != problem_.hessian;
  if (is_default(settings_) && DenseDual::suits(problem_, presolve_, has_new_hessian)) {
    dense_dual_ =
        std::make_unique<DenseDual>(Context{problem_, presolve_, units_, settings_, ordering_});
    if (!dense_dual_->factor(problem_.H())) dense_dual_.reset();
  }
  if (dense_dual_) {
    convexity_ = {true};
    problem_.is_strictly_convex = dense_dual_->is_strictly_convex();
    return;
  }
  plan();
  Runtime::enforce_time_limit();
  try {
    prove_convexity();
  } catch (const Halt&) {
    return;  // the solve takes it up again, and reports the time limit
  }
  Runtime::lift_time_limit();
}

void Engine::update_q(core::VectorView q) {
  read_coefficients("q", q, problem_.variables(), "variables", problem_.q);
  if (plan_) plan_->update_q();
  has_new_data_ = true;
}

Plan& Engine::plan() {
  if (!plan_) {
    plan_.emplace(Context{problem_, presolve_, units_, settings_, ordering_}, table_);
  }
  return *plan_;
}

void Engine::forget_plan() {
  plan_.reset();
  units_.renew(false);
}

void Engine::reserve() {
  if (is_reserved_ || !dense_dual_) return;
  is_reserved_ = true;
  incumbent_.reserve();
  const int n = problem_.variables();
  const Matrix identity = Matrix::Identity(n, n);
  auto H = std::make_unique<DenseHessian>();
  H->assign(n, identity.data(), 1);
  own_hessian_ = derived_hessian(std::move(H));
  own_hessian_->name = problem_.hessian->name;
}

bool Engine::replace_hessian(const core::DenseView& view) {
  const double weight = problem_.has_groups() ? 2 : 1;
  if (!dense_dual_->factor(view.values, weight)) {
    dense_dual_->factor(problem_.H());
    return false;
  }
  reserve();
  static_cast<DenseHessian&>(*own_hessian_->H).assign(problem_.variables(), view.values, weight);
  own_hessian_->root = own_hessian_->H->diagonal().cwiseSqrt();
  problem_.hessian = own_hessian_;
  problem_.is_strictly_convex = dense_dual_->is_strictly_convex();
  return true;
}

bool Engine::update(const core::Changes& changes) {
  const bool has_rows = changes.G.values != nullptr || changes.A.values != nullptr;
  const bool has_matrices = has_rows || changes.hessian.values != nullptr,
             has_limits = changes_limits(changes);
  if ((has_matrices && !dense_dual_) || (has_rows && problem_.has_groups()) ||
      !are_sound(changes, problem_)) {
    return false;
  }
  if (!dense_dual_ && has_limits &&
      (problem_.H().is_operator() || changes_equalities(changes, problem_))) {
    return false;
  }
  if (changes.hessian.values != nullptr && !replace_hessian(changes.hessian)) return false;
  apply(changes, problem_);
  has_new_data_ = true;
  if (has_rows) dense_dual_->forget_rows();
  const bool keeps_shape = !(has_rows || has_limits) || presolve_.refresh(has_rows);
  if (!keeps_shape && dense_dual_ && !dense_dual_->is_strictly_convex()) dense_dual_->forget_rows();
  if (!keeps_shape && !dense_dual_) convexity_ = {problem_.hessian->known_convex};
  if (has_matrices || !keeps_shape || (has_limits && (!plan_ || !plan_->update_limits()))) {
    forget_plan();
  }
  if (plan_) plan_->update_q();
  return true;
}

void Engine::prove_convexity() {
  if (may_claim_optimum()) return;
  if (convexity_.refusal.empty()) {
    const auto start = std::chrono::steady_clock::now();
    convexity_ = judge_convexity(problem_, presolve_, !settings_.check_convexity.has_value());
    proof_time_ = std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
  }
  if (!convexity_.proved) throw NonConvexError(convexity_.refusal);
  // Data that are indefinite by their own round-off are judged by it.
  if (problem_.indefiniteness != convexity_.indefiniteness) forget_plan();
  problem_.indefiniteness = convexity_.indefiniteness;
}

std::optional<Limit> Engine::search(Start start, Budget& budget) {
  try {
    if (dense_dual_ && !presolve_.contradiction() && !presolve_.has_far_box()) {
      if (problem_.has_groups()) incumbent_.receive_from({}, plan().structure().simplices());
      budget.begin_attempt("dense-dual");
      run_attempt(*dense_dual_, start, incumbent_, budget);
    }
    if (incumbent_.is_settled()) return std::nullopt;
    budget.end_attempt();
    prove_convexity();
    if (const Contradiction* contradiction = plan().structure().contradiction()) {
      budget.begin_attempt("presolve");
      incumbent_.offer(*contradiction);
    }
    plan().follow(start, incumbent_, budget);
  } catch (const Halt& halt) {
    return halt.limit;
  } catch (const TooLargeError&) {
    if (!incumbent_.has_point()) throw;
  }
  return std::nullopt;
}

const Findings& Engine::find(Start start, Budget& budget) {
  if (has_new_data_) units_.renew(start.guess != nullptr);
  if (has_new_data_ && plan_) plan_->renew_units(start.guess != nullptr);
  has_new_data_ = has_new_data_ && start.guess != nullptr;
  incumbent_.begin();
  if (start.guess == &incumbent_.findings().point) start.guess = &incumbent_.previous();
  Runtime::enforce_time_limit();
  const std::optional<Limit> limit = search(start, budget);
  budget.end_attempt();
  Runtime::lift_time_limit();
  if ((limit || presolve_.contradiction()) && !incumbent_.has_point() && !incumbent_.is_settled()) {
    plan().offer_start(incumbent_);
  }
  return incumbent_.conclude(limit, may_claim_optimum());
}

void Engine::solve(Start start, Runtime& runtime, bool keep_history, core::Result& result) {
  Budget budget = recording_budget(settings_, runtime, keep_history, result);
  const Findings& findings = find(start, budget);
  report(problem_, findings, convexity_.proved, result);
  result.iterations = budget.iterations();
  result.warnings = problem_.hessian->warnings;
  if (!convexity_.warning.empty()) result.warnings.push_back(convexity_.warning);
  result.solve_time = runtime.elapsed();
  if (const std::optional<double> time = std::exchange(proof_time_, std::nullopt)) {
    result.attempts.insert(result.attempts.begin(), {"convexity", 0, *time});
    if (*time > std::max(kLongProof, result.solve_time / 2)) {
      result.message +=
          "; most of the time went to proving convexity, which check_convexity=False skips";
    }
  }
  if (settings_.verbose) print_outcome(settings_, result);
}

}  // namespace fastpdip::detail
