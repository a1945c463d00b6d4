#include "driver/engine.hpp"

#include "driver/diagnosis.hpp"
#include "driver/report.hpp"
#include "driver/table.hpp"
#include "problem/checks.hpp"

namespace fastpdip::detail {
namespace {

// With this many iterations, half are kept back in case the general path has to take over.
constexpr int kLeastSharedIterations = 200;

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

// Wide bounds can leave x so far beyond what the constraints force that its round-off, which the
// gap is forgiven, is as large as the objective.
bool is_lost_in_round_off(const Problem& problem, const Presolve& presolve, const Answer& answer) {
  constexpr double kBlurredShare = 1e-6, kFarBeyond = 1e3;
  if (answer.quality.gap <= kBlurredShare * std::abs(answer.quality.objective - problem.constant)) {
    return false;
  }
  const double forced = std::max(largest(problem.lower.cwiseMax(-problem.upper).cwiseMax(0)),
                                 largest(presolve.lb().cwiseMax(-presolve.ub()).cwiseMax(0)));
  return presolve.lb().minCoeff() < 0 && largest(answer.solution.x) > kFarBeyond * forced;
}

}  // namespace

Engine::Engine(Problem problem, Settings settings, const Engine* previous)
    : problem_(std::move(problem)),
      settings_(resolved(std::move(settings), problem_.H())),
      presolve_(problem_) {
  if (previous != nullptr) ordering_ = previous->ordering_;
  if (previous != nullptr &&
      same_grounds_for_convexity(problem_, presolve_, previous->problem_, previous->presolve_)) {
    convexity_ = previous->convexity_;
  } else {
    convexity_ = judge_convexity(problem_, presolve_, settings_.check_convexity);
  }
  if (presolve_.contradiction()) return;
  if (auto form = SimplexForm::recognise(problem_, presolve_)) {
    simplex_ = std::make_unique<SimplexPath>(std::move(form), settings_, ordering_);
  } else if (problem_.H().form() == Hessian::Form::matrix_free) {
    refuse("lb", "must be finite when Q is an operator");
  } else {
    one_row_ = OneRowPath::recognise(problem_, presolve_, settings_);
  }
}

void Engine::update_q(core::VectorView q) {
  read_coefficients("q", q, problem_.variables(), "variables", problem_.q);
  if (simplex_) simplex_->update_q();
  general_q_is_stale_ = true;
}

// The proven gap can be out of reach where bounds are far wider than the answer.
bool Engine::may_need_general_path() const {
  return problem_.H().form() != Hessian::Form::matrix_free &&
         settings_.linear_solver != LinearSolver::cg && settings_.method == Method::mehrotra &&
         (presolve_.lb().array() != 0).any();
}

// Rows that were rescaled into simplices are measured again as the caller wrote them.
bool Engine::simplex_answer_stands() {
  if (answer_.status == Status::optimal && answer_.quality.gap > settings_.eps_abs &&
      is_lost_in_round_off(problem_, presolve_, answer_)) {
    answer_.status = Status::inaccurate;
  }
  if (answer_.status == Status::inaccurate) {
    return !may_need_general_path() && !problem_.labels.empty();
  }
  if (!problem_.labels.empty() || !answer_.has_point) return true;
  KktCheck check(problem_, Tolerance(settings_));
  check.set_units(Vector::Zero(problem_.variables()), 0);
  check.multiply(answer_.solution.x);
  const Quality quality = check.measure(answer_.solution);
  answer_.quality.primal_residual = quality.primal_residual;
  answer_.quality.dual_residual = quality.dual_residual;
  // A slack that is huge beside its row hides the row's error. The two paths weigh the gap's terms
  // a little differently, so its relative tolerance gets some leeway.
  const double leeway = settings_.eps_rel > 0 ? 10 : 1;
  return answer_.status != Status::optimal || (check.residuals_pass() && quality.error <= leeway);
}

// The answer is still checked against every limit.
void Engine::solve_without_distant_limits(Monitor& monitor) {
  Answer nearer;
  GeneralPath(problem_, presolve_, settings_, ordering_, Distant::dropped)
      .solve({}, monitor, nearer);
  if (nearer.status == Status::optimal) answer_ = std::move(nearer);
}

// Mehrotra's steps can cycle. Short, well-centred ones are slow but sure, so they are kept for a
// stall that is far from round-off.
void Engine::solve_cautiously(Monitor& monitor) {
  constexpr double kNearRoundOff = 1e-10, kSigma = 0.3, kEta = 0.9;
  const bool is_close = answer_.quality.gap <= kNearRoundOff * std::abs(answer_.quality.objective);
  if (settings_.method != Method::mehrotra || is_close || settings_.eps_rel == 0) return;
  Settings cautious = settings_;
  cautious.polish = polishes(settings_);
  cautious.method = Method::path_following;
  cautious.sigma = kSigma;
  cautious.eta = kEta;
  Answer other;
  GeneralPath(problem_, presolve_, cautious, ordering_).solve({}, monitor, other);
  if (other.status == Status::optimal || other.status == Status::infeasible) {
    answer_ = std::move(other);
  }
}

void Engine::solve_generally(Start start, Monitor& monitor) {
  // A cold solve takes the scaling of its own q, so that it does not depend on what came before.
  if (general_ && general_q_is_stale_ && (start.guess == nullptr || !general_->update_q())) {
    general_.reset();
  }
  general_q_is_stale_ = false;
  if (!general_) {
    general_ = std::make_unique<GeneralPath>(problem_, presolve_, settings_, ordering_);
  }
  general_->solve(start, monitor, answer_);
  if (general_->may_have_drifted(answer_)) solve_without_distant_limits(monitor);
  if (answer_.status != Status::inaccurate && answer_.status != Status::numerical_error) return;
  try {
    diagnose(problem_, presolve_, general_->units(), monitor.runtime(), answer_);
    if (answer_.status == Status::inaccurate) general_->try_again(monitor, answer_);
    if (answer_.status == Status::inaccurate) solve_cautiously(monitor);
  } catch (const Halt& halt) {
    answer_.status = halt.status;
  } catch (const TooLargeError&) {
    answer_.reason =
        "progress stalled, and there is too little memory to test for infeasibility; x is the best "
        "point found";
  }
}

void Engine::find_answer(Start start, Monitor& monitor) {
  answer_.has_point = false;
  answer_.reason.clear();
  answer_.linear_solver = settings_.linear_solver;
  if (const auto& contradiction = presolve_.contradiction()) {
    answer_.status = Status::infeasible;
    answer_.solution = contradiction->certificate;
    answer_.reason = contradiction->reason;
    return;
  }
  if (one_row_ && (start.guess == nullptr || !one_row_gave_up_)) {
    one_row_gave_up_ = !one_row_->solve(start, monitor, answer_);
    if (one_row_gave_up_) solve_generally({}, monitor);
    return;
  }
  if (!simplex_) return solve_generally(start, monitor);
  const bool shares_iterations =
      settings_.max_iter >= kLeastSharedIterations && may_need_general_path();
  if (shares_iterations) monitor.set_limit(settings_.max_iter / 2);
  simplex_->solve(start, monitor, answer_);
  monitor.set_limit(settings_.max_iter);
  if (shares_iterations && answer_.status == Status::max_iter) answer_.status = Status::inaccurate;
  if (simplex_answer_stands()) return;
  answer_.status = Status::inaccurate;
  if (settings_.linear_solver == LinearSolver::cg) return;
  const Answer first = answer_;
  monitor.runtime().enforce_time_limit();
  solve_generally({}, monitor);
  if (answer_.status == Status::inaccurate && first.quality.gap < answer_.quality.gap) {
    answer_ = first;
  }
}

void Engine::solve(Start start, Runtime& runtime, bool keep_history, core::Result& result) {
  result.history.clear();
  Monitor monitor(settings_, runtime, keep_history ? &result.history : nullptr);
  runtime.enforce_time_limit();
  find_answer(start, monitor);
  runtime.lift_time_limit();
  const bool doubtful = runtime.met_negative_curvature() || answer_.status == Status::inaccurate ||
                        answer_.status == Status::numerical_error;
  if (doubtful && !convexity_.proved && answer_.status != Status::time_limit) {
    convexity_ = investigate_convexity(problem_, presolve_);
  }

  report(problem_, answer_, result);
  result.iterations = monitor.iterations();
  result.warnings = problem_.hessian->warnings;
  result.warnings.insert(result.warnings.end(), convexity_.warnings.begin(),
                         convexity_.warnings.end());
  result.solve_time = runtime.elapsed();
  if (settings_.verbose) print_outcome(settings_, result);
}

}  // namespace fastpdip::detail
