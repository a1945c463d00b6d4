#pragma once

#include "outer/holdings/holdings.hpp"

namespace fastpdip::detail {

/// A d >= 0, as large as is cheap to find, that leaves H - diag(d) convex in the variables that may
/// be nonzero. Only undecided variables get a part, and none do if H is singular or very large.
Vector diagonal_part(const CheckedHessian& hessian, const Choices& choices);

}  // namespace fastpdip::detail
