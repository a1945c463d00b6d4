#pragma once

#include <fastpdip/views.hpp>

#include "linalg/types.hpp"

namespace fastpdip::detail {

constexpr Offset kLargestSize = 1'000'000'000;  // variables plus rows must fit a 32-bit index

/// The nonzero entries of a dense array.
SparseMatrix compressed(const core::DenseView& view);

}  // namespace fastpdip::detail
