#pragma once

#include <fastpdip/views.hpp>

#include "hessian/checked_hessian.hpp"

namespace fastpdip::detail {

/// Whether a square array is finite and symmetric, with no negative 2 x 2 minor. It allocates
/// nothing after its first call on a thread.
bool is_plainly_sound(const core::DenseView& view);

/// H is `weight` times the view, which is borrowed unless it has to be mended.
std::shared_ptr<const CheckedHessian> check_hessian(const char* name, const core::HessianView& view,
                                                    int size, double weight);

}  // namespace fastpdip::detail
