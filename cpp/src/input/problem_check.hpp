// From the caller's views to a checked Problem.
#pragma once

#include "problem/problem.hpp"

namespace fastpdip::detail {

/// A non-null `hessian` is used in place of the view's.
Problem check_problem(const core::ProblemView& view,
                      std::shared_ptr<const CheckedHessian> hessian = nullptr);

}  // namespace fastpdip::detail
