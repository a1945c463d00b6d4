#include "plan/engine.hpp"

#include <fastpdip/errors.hpp>

#include "hessian/dense_hessian.hpp"
#include "input/changes.hpp"
#include "input/checks.hpp"

namespace fastpdip::detail {
namespace {

Settings resolved(Settings settings, const Problem& problem) {
  const bool matrix_free = problem.H().is_operator();
  LinearSolver& solver = settings.linear_solver;
  if (settings.method == Method::path_following && solver == LinearSolver::automatic) {
    solver = matrix_free ? LinearSolver::gmres : LinearSolver::ldl;
  }
  if (matrix_free && (solver == LinearSolver::ldl || solver == LinearSolver::cholesky)) {
    refuse("linear_solver", to_string(solver),
           " needs the entries of Q, which an operator does not give; use auto, cg or gmres");
  }
  if (problem.has_cones() && settings.method == Method::path_following) {
    refuse("method", "path-following cannot serve cones; use auto or mehrotra");
  }
  return settings;
}

}  // namespace

Engine::Engine(Problem problem, const Settings& settings, Convexity known, Methods methods)
    : problem_(std::move(problem)),
      settings_(resolved(settings, problem_)),
      presolve_(problem_),
      convexity_(std::move(known)),
      incumbent_(presolve_, Tolerance(settings_)),
      plan_(presolve_, settings_, methods) {
  if (!convexity_.holds_for(presolve_)) convexity_ = {problem_.hessian->known_convex};
  examine();
}

// What is wrong with the problem is refused now, unless the time runs out. The solve then takes the
// proof up again, and reports the time limit.
void Engine::examine() {
  if (problem_.H().is_operator() && !presolve_.contradiction() && !plan_.facts().is_simplices()) {
    refuse("lb", "must be finite when Q is an operator");
  }
  const Curvature shown = plan_.curvature();
  is_small_and_dense_ = shown != Curvature::unknown;
  if (is_small_and_dense_) convexity_ = {true};
  problem_.is_strictly_convex = shown == Curvature::strictly_convex;
  Runtime::enforce_time_limit();
  try {
    prove_convexity();
  } catch (const Halt&) {
    return;
  }
  Runtime::lift_time_limit();
}

void Engine::prove_convexity() {
  if (!may_claim_optimum() && convexity_.refusal.empty()) {
    const auto start = std::chrono::steady_clock::now();
    convexity_ = judge_convexity(problem_, presolve_, !settings_.check_convexity.has_value());
    proof_time_ = std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
  }
  if (!may_claim_optimum()) throw NonConvexError(convexity_.refusal);
  // Data that are indefinite by their own round-off are judged by it.
  const double indefiniteness = convexity_.indefiniteness;
  if (std::exchange(problem_.indefiniteness, indefiniteness) != indefiniteness) plan_.update({});
}

void Engine::update_q(core::VectorView q) {
  read_coefficients("q", q, problem_.variables(), "variables", problem_.q);
  plan_.update({});
}

void Engine::follow_change(Change change) {
  if (change.limits || change.rows) change.shape = !presolve_.refresh(change.rows);
  if (change.hessian || (change.rows && !convexity_.holds_everywhere()) ||
      !convexity_.holds_for(presolve_)) {
    convexity_ = {problem_.hessian->known_convex};
  }
  plan_.update(change);
}

void Engine::follow_or_undo(Change change) {
  try {
    follow_change(change);
    if (earlier_.hessian) examine();
  } catch (...) {
    if (!earlier_.hessian) throw;
    problem_ = std::exchange(earlier_, {});
    Runtime::lift_time_limit();
    follow_change(change);
    throw;
  }
  earlier_.hessian.reset();
}

void Engine::copy_hessian(const double* values, std::shared_ptr<CheckedHessian>& own) const {
  if (!own) own = derived_hessian(std::make_unique<DenseHessian>());
  static_cast<DenseHessian&>(*own->H).assign(problem_.variables(), values,
                                             problem_.has_groups() ? 2 : 1);
  own->root = own->H->diagonal().cwiseSqrt();
  own->name = problem_.hessian->name;
}

void Engine::reserve() {
  if (!is_small_and_dense_ || std::exchange(is_reserved_, true)) return;
  incumbent_.reserve();
  earlier_ = problem_;
  earlier_.dense.resize(problem_.variables(), problem_.rows());
  earlier_.hessian.reset();
  const Matrix identity = Matrix::Identity(problem_.variables(), problem_.variables());
  for (std::shared_ptr<CheckedHessian>& own : own_hessians_) {
    if (!own) copy_hessian(identity.data(), own);
  }
}

// Matrices are copied in only where the first method factorises them as dense ones.
bool Engine::update(const core::Changes& changes) {
  const Change change = change_of(changes);
  if (!are_sound(changes, problem_) || (!change.keeps_matrices() && !is_small_and_dense_)) {
    return false;
  }
  const bool may_be_refused =
      change.hessian || (!change.is_of_costs_alone() &&
                         (!convexity_.holds_everywhere() || problem_.H().is_operator()));
  if (may_be_refused) earlier_ = problem_;
  if (change.hessian) {
    auto& spare = own_hessians_.at(own_hessians_[0] == problem_.hessian ? 1 : 0);
    copy_hessian(changes.hessian.values, spare);
    problem_.hessian = spare;
  }
  apply(changes, problem_);
  follow_or_undo(change);
  return true;
}

bool Engine::replace(Problem& problem) {
  if (!have_same_sizes(problem, problem_)) return false;
  const Change change{true, problem.hessian != problem_.hessian,
                      !have_same_rows(problem, problem_)};
  if (change.keeps_matrices()) problem.known_balance = problem_.known_balance;
  earlier_ = std::exchange(problem_, std::move(problem));
  follow_or_undo(change);
  earlier_ = {};
  return true;
}

const Findings& Engine::find(Start start, Budget& budget) {
  incumbent_.begin();
  if (start.guess == &incumbent_.findings().point) start.guess = &incumbent_.previous();
  std::optional<Limit> limit;
  Runtime::enforce_time_limit();
  try {
    prove_convexity();
    limit = plan_.follow(start, incumbent_, budget);
  } catch (const Halt& halt) {
    limit = halt.limit;
    plan_.offer_start(incumbent_);
  }
  budget.end_attempt();
  Runtime::lift_time_limit();
  return incumbent_.conclude(limit, may_claim_optimum());
}

}  // namespace fastpdip::detail
