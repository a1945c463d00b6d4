#include "plan/structure.hpp"

#include "input/checks.hpp"
#include "reduce/steps/steps.hpp"

namespace fastpdip::detail {
namespace {

// A bound over this size lies so far beyond anything that the limits or the objective ask for that
// its round-off costs the answer digits.
double swamping_size(const Presolve& presolve) {
  constexpr double kWide = 1e4;
  const double asked = presolve.asked_size();
  return asked > 0 ? kWide * asked : kInfinity;
}

}  // namespace

bool is_default(const Settings& settings) {
  return settings.method == Method::automatic && settings.linear_solver == LinearSolver::automatic;
}

Structure::Structure(const Context& context, bool is_reduced)
    : context(context), is_reduced(is_reduced) {
  const Problem& problem = context.problem;
  if (problem.has_cones() && context.settings.method == Method::path_following) {
    refuse("method", "path-following cannot serve cones; use auto or mehrotra");
  }
  const bool is_operator = problem.H().is_operator();
  const bool may_choose = is_default(context.settings) && !is_operator;
  if (context.presolve.contradiction() || (may_choose && context.presolve.has_far_box())) return;
  allows_shortcuts_ = may_choose;
  if (!problem.has_cones()) simplices_ = SimplexForm::recognise(problem, context.presolve);
  if (is_operator && !simplices_) refuse("lb", "must be finite when Q is an operator");
  fit_ = simplex_fit();
}

bool Structure::must_stay_on_simplices() const {
  return simplices_ &&
         (context.problem.H().is_operator() || context.settings.linear_solver == LinearSolver::cg ||
          context.settings.method == Method::path_following);
}

// The methods for simplices measure x from its lower bounds, so very distant ones cost digits. The
// working-set method can do with one in each row, whose variable acts as that row's slack. A very
// distant upper bound on a variable that is in no row costs digits too: the interior-point method
// starts halfway to it, and with a dense H the working-set method may follow a direction of zero
// curvature as far as that bound.
Structure::SimplexFit Structure::simplex_fit() const {
  if (!simplices_) return SimplexFit::none;
  if (must_stay_on_simplices()) return SimplexFit::all;
  const Presolve& presolve = context.presolve;
  const double swamping = swamping_size(presolve), cap = simplices_->largest_lone_bound();
  const Offset distant =
      (presolve.lb().array().isFinite().select(-presolve.lb(), presolve.ub()).array() > swamping)
          .count();
  const bool is_sparse = context.problem.H().is_very_sparse();
  if (distant > presolve.kept_rows() || (!is_sparse && cap > swamping)) return SimplexFit::none;
  return distant > 0 || (is_sparse && cap >= distant_size(presolve)) ? SimplexFit::working_set
                                                                     : SimplexFit::all;
}

bool Structure::update_q() {
  if (!simplices_) return true;
  simplices_->update_q();
  const SimplexFit before = std::exchange(fit_, simplex_fit());
  return fit_ == before;
}

bool Structure::update_limits() {
  if (loop_) loop_->update_limits();
  if (simplices_ || context.presolve.contradiction()) return false;
  const Structure fresh(context, is_reduced);
  return !fresh.simplices_ && fresh.allows_shortcuts_ == allows_shortcuts_;
}

const Contradiction* Structure::contradiction() const {
  const auto& found = simplices_ ? simplices_->contradiction() : context.presolve.contradiction();
  return found ? &*found : nullptr;
}

const LoopCost& Structure::loop_cost() {
  if (!loop_cost_) loop_cost_.emplace(context.presolve);
  return *loop_cost_;
}

const std::shared_ptr<WorkingSet>& Structure::working_set() {
  if (!working_set_) {
    working_set_ = std::make_shared<WorkingSet>(*simplices_, context.settings, loop_cost());
  }
  return working_set_;
}

const std::shared_ptr<GeneralInterior>& Structure::loop() {
  if (!loop_) loop_ = std::make_shared<GeneralInterior>(context);
  return loop_;
}

}  // namespace fastpdip::detail
