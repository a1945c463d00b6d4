#include "plan/facts.hpp"

namespace fastpdip::detail {

void Facts::update(Change change) {
  units.update(change);
  has_changing_hessian = has_changing_hessian || change.hessian;
  if (change.hessian) is_weakly_coupled_.reset();
  if (!change.keeps_matrices()) loop_cost_.reset();
  if (!change.is_of_costs_alone()) groups_.reset();
  if (groups_ && *groups_) (*groups_)->update_q();
}

SimplexForm* Facts::groups() {
  if (!groups_) {
    const bool needs_general_loop =
        problem.has_cones() || presolve.contradiction() ||
        (is_default() && !problem.H().is_operator() && presolve.has_far_box());
    groups_ = needs_general_loop ? nullptr : SimplexForm::recognise(problem, presolve);
  }
  return groups_->get();
}

const Contradiction* Facts::contradiction() {
  const auto& found = groups() != nullptr ? groups()->contradiction() : presolve.contradiction();
  return found ? &*found : nullptr;
}

bool Facts::must_stay_on_simplices() {
  return (problem.H().is_operator() || settings.linear_solver == LinearSolver::cg ||
          settings.method == Method::path_following) &&
         is_simplices();
}

// The methods on simplices measure x from its lower bounds, or from its upper ones where those are
// all that it has. So the bounds that stand for none cost digits.
int Facts::distant_floors() {
  if (problem.has_groups() && groups()->simplex().is_plain) return 0;
  const auto floors = presolve.lb().array().isFinite().select(-presolve.lb(), presolve.ub());
  return static_cast<int>((floors.array() > kNoLimit / kDistant * presolve.distant_size()).count());
}

// They can do with one distant bound in each row, whose variable acts as that row's slack.
bool Facts::suits_stages() {
  if (groups() == nullptr) return false;
  if (must_stay_on_simplices()) return true;
  return groups()->simplex().has_proven_gap ? distant_floors() <= presolve.kept_rows()
                                            : favours_products();
}

bool Facts::suits_simplex_loop() {
  return must_stay_on_simplices() ||
         (is_simplices() && groups()->simplex().has_proven_gap && distant_floors() == 0 &&
          !(allows_shortcuts() && has_cheap_factor()));
}

bool Facts::is_weakly_coupled() {
  if (!is_weakly_coupled_) is_weakly_coupled_ = problem.H().is_weakly_coupled();
  return *is_weakly_coupled_;
}

bool Facts::has_cheap_factor() {
  return problem.H().is_sparse() && problem.variables() > kFewVariables &&
         loop_cost().at_most() <= 2 * loop_cost().at_least();
}

bool Facts::favours_products() {
  constexpr int kLeastProjected = 500;  // variables; below that a dense factor costs little
  const Hessian& H = problem.H();
  return allows_shortcuts() && H.size() >= kLeastProjected && presolve.curved_share() == 1 &&
         !H.has_factors() && (!H.is_full() || is_weakly_coupled()) && !has_cheap_factor();
}

LoopCost& Facts::loop_cost() {
  if (!loop_cost_) loop_cost_.emplace(presolve);
  return *loop_cost_;
}

}  // namespace fastpdip::detail
