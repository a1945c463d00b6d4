// From the caller's views to a checked Problem.
#pragma once

#include "problem/problem.hpp"

namespace fastpdip::detail {

/// Derivatives are taken in the rows as they were given.
enum class Rotation : std::uint8_t { recognised, ignored };

/// A non-null `hessian` is used in place of the view's.
Problem check_problem(const core::ProblemView& view,
                      std::shared_ptr<const CheckedHessian> hessian = nullptr,
                      Rotation rotation = Rotation::recognised);

}  // namespace fastpdip::detail
