// The methods for a problem that has been recognised as simplices.
#pragma once

#include "methods/interior/simplex_interior.hpp"

namespace fastpdip::detail {

struct SimplexMethods {
  SimplexMethods(const Context& context, std::unique_ptr<SimplexForm> recognised)
      : form(std::move(recognised)),
        working_set(*form, context.settings),
        interior(context, *form, working_set) {}

  std::unique_ptr<SimplexForm> form;
  WorkingSet working_set;
  SimplexInterior interior;
};

}  // namespace fastpdip::detail
