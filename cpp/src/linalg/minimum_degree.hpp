#pragma once

#include "linalg/types.hpp"

namespace fastpdip::detail {

/// The rows in an approximate minimum degree order. It heeds the time limit and Ctrl-C.
Indices minimum_degree_order(const SparseMatrix& lower);

}  // namespace fastpdip::detail
