// Products with H in twice the working precision, for gradients whose terms cancel.
#pragma once

#include "hessian/hessian.hpp"
#include "linalg/sum.hpp"

namespace fastpdip::detail {

/// Hx, entry by entry. For an operator it is the ordinary product.
std::vector<Sum> precise_product(const Hessian& H, const double* x);

}  // namespace fastpdip::detail
