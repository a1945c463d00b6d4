// What the kernels share. They are written once over a SIMD `Pack`. Each variant's Pack has
// internal linkage, and nothing here calls an inline function of the standard library, so no code
// built with wider flags can leak to a CPU that lacks them.
//
// A Pack has `width` lanes and offers all, load, gather, store, fma, +, -, *, /, clip, if_equal,
// peak, sum and top. Loads and stores take a lane count, and missing lanes read as zero. A Pack of
// floats needs only all, fma, - and whole loads and stores.
#pragma once

#include <cmath>

#include "linalg/kernels.hpp"

namespace fastpdip::detail {

/// Calls body(offset, lanes) over [0, size), with all lanes but for the last call.
template <class Pack, class Body>
void sweep(int size, const Body& body) {
  int i = 0;
  for (; i + Pack::width <= size; i += Pack::width) body(i, Pack::width);
  if (i < size) body(i, size - i);
}

}  // namespace fastpdip::detail
