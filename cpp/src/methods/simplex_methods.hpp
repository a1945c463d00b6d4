// The methods for a problem that has been recognised as simplices.
#pragma once

#include "methods/interior/simplex_interior.hpp"

namespace fastpdip::detail {

struct SimplexMethods {
  SimplexMethods(const Context& context, std::unique_ptr<SimplexForm> recognised)
      : form(std::move(recognised)),
        working_set(*form, context.settings),
        interior(context, *form, working_set) {}

  /// A named method or linear solver is the one that runs.
  Plan plan(const Settings& settings) {
    if (settings.method != Method::automatic || !polishes(settings))
      return {{&interior, true}, {&interior}};
    if (settings.linear_solver != LinearSolver::automatic)
      return {{&working_set, true}, {&interior}};
    return {{&working_set, true}, {&working_set}, {&interior}};
  }

  std::unique_ptr<SimplexForm> form;
  WorkingSet working_set;
  SimplexInterior interior;
};

}  // namespace fastpdip::detail
