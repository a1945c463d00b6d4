#pragma once

#include <functional>

#include "linalg/types.hpp"

namespace fastpdip::detail {

/// A Krylov method with the preconditioner on the right.
class Krylov : public Interface {
 public:
  /// Sets `direction` to the preconditioned `in`, and `image` to the matrix times that.
  using Map = std::function<void(const Vector& in, Vector& direction, Vector& image)>;

  /// One cycle from zero, until the residual has shrunk by `reduction` or `steps` are taken.
  virtual void solve(const Map& map, const Vector& rhs, int steps, double reduction,
                     Vector& solution) = 0;
};

}  // namespace fastpdip::detail
