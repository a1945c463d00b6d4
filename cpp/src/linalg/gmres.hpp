#pragma once

#include <functional>

#include "linalg/types.hpp"

namespace fastpdip::detail {

using LinearMap = std::function<void(const Vector& in, Vector& out)>;

/// One cycle of Eigen's GMRES from zero: at most `steps` products, or until the residual is
/// `reduction` times the right-hand side. Returns the steps taken.
int gmres(const LinearMap& map, const Vector& rhs, int steps, double reduction, Vector& solution);

}  // namespace fastpdip::detail
