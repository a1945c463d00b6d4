// One form of a problem, and what the table of methods asks about it. Each answer is worked out
// when it is first needed.
#pragma once

#include <fastpdip/settings.hpp>

#include "kkt/newton_solver.hpp"
#include "plan/loop_cost.hpp"
#include "reduce/scaling.hpp"
#include "reduce/simplex_form.hpp"

namespace fastpdip::detail {

class Facts {
 public:
  Facts(const Presolve& presolve, const Settings& settings, OrderingCache& ordering)
      : presolve(presolve),
        problem(presolve.problem()),
        settings(settings),
        ordering(ordering),
        units(presolve) {}

  void update(Change change);

  /// Whether the settings leave the choice of method to the plan.
  bool is_default() const {
    return settings.method == Method::automatic &&
           settings.linear_solver == LinearSolver::automatic;
  }
  /// Whether a method other than the loop may have the first try. Only the general loop moves its
  /// origin to a box that lies far from zero.
  bool allows_shortcuts() const {
    return is_default() && !problem.H().is_operator() && !presolve.contradiction() &&
           !presolve.has_far_box();
  }
  /// Infeasibility that shows without solving; null if there is none.
  const Contradiction* contradiction();

  /// Null unless the rows are disjoint, so that they put the variables in groups.
  SimplexForm* groups();
  /// Whether they are, and the feasible set is bounded.
  bool is_simplices() { return groups() != nullptr && groups()->simplex().is_bounded; }
  /// Whether the settings, or an operator, rule out the general loop on simplices.
  bool must_stay_on_simplices();
  /// Whether the stages on groups can serve, and whether the loop on simplices can too.
  bool suits_stages();
  bool suits_simplex_loop();

  bool is_mostly_linear() const { return presolve.curved_share() <= 0.5; }
  bool is_weakly_coupled();
  /// For groups: whether a sparse factor is known to have little fill, as in a narrow band.
  bool has_cheap_factor();
  /// For groups: whether the problem is large, and CG on its faces is likely to beat any factor.
  bool favours_products();
  LoopCost& loop_cost();
  /// The multiply-adds after which a method other than the loop gives up.
  double most_work() { return kShareOfLoop * smallest->loop_cost().at_least(); }

  const Presolve& presolve;
  const Problem& problem;
  const Settings& settings;
  OrderingCache& ordering;
  Units units;
  Facts* smallest = this;  ///< the form that the loop would get
  bool is_reduced = false;
  bool has_changing_hessian = false;

 private:
  int distant_floors();

  std::optional<std::unique_ptr<SimplexForm>> groups_;
  std::optional<LoopCost> loop_cost_;
  std::optional<bool> is_weakly_coupled_;
};

}  // namespace fastpdip::detail
