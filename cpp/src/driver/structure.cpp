#include "driver/structure.hpp"

#include "input/checks.hpp"

namespace fastpdip::detail {
namespace {

// The methods for simplices work up from the lower bounds, and on a dense H they may follow a flat
// direction to the cap of a variable in no row. Where those lie far beyond anything that the limits
// or the objective ask for, their round-off is as large as the answer.
bool has_wide_box(const Presolve& presolve, const SimplexForm& form) {
  constexpr double kWide = 1e4;
  const double depth =
      std::max(presolve.lb().array().isFinite().select(-presolve.lb(), presolve.ub()).maxCoeff(),
               presolve.problem().H().is_very_sparse() ? 0 : form.largest_lone_bound());
  if (depth <= 0) return false;
  const double asked = presolve.asked_size();
  return asked > 0 && depth > kWide * asked;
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
  const bool is_operator = problem.H().form() == Hessian::Form::matrix_free;
  const bool may_choose = is_default(context.settings) && !is_operator;
  if (context.presolve.contradiction() || (may_choose && context.presolve.has_far_box())) return;
  allows_shortcuts_ = may_choose;
  if (!problem.has_cones()) simplices_ = SimplexForm::recognise(problem, context.presolve);
  if (is_operator && !simplices_) refuse("lb", "must be finite when Q is an operator");
  is_on_simplices_ = suits_simplex_methods();
}

bool Structure::must_stay_on_simplices() const {
  return simplices_ && (context.problem.H().form() == Hessian::Form::matrix_free ||
                        context.settings.linear_solver == LinearSolver::cg ||
                        context.settings.method == Method::path_following);
}

bool Structure::suits_simplex_methods() const {
  return simplices_ && (must_stay_on_simplices() || !has_wide_box(context.presolve, *simplices_));
}

bool Structure::update_q() {
  if (!simplices_) return true;
  simplices_->update_q();
  const bool was_on_simplices = std::exchange(is_on_simplices_, suits_simplex_methods());
  return is_on_simplices_ == was_on_simplices;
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
  if (!working_set_)
    working_set_ = std::make_shared<WorkingSet>(*simplices_, context.settings, loop_cost());
  return working_set_;
}

const std::shared_ptr<GeneralInterior>& Structure::loop() {
  if (!loop_) loop_ = std::make_shared<GeneralInterior>(context);
  return loop_;
}

}  // namespace fastpdip::detail
