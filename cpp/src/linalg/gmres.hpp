// Flexible GMRES (Saad 1993). It keeps each preconditioned vector, so round-off in the
// preconditioner costs steps but not accuracy. Eigen's applies it again at the end, and stalls on a
// regularised factor.
#pragma once

#include <functional>
#include <vector>

#include "linalg/types.hpp"

namespace fastpdip::detail {

class Gmres {
 public:
  /// Sets `direction` to the preconditioned `in`, and `image` to the matrix times that.
  using Map = std::function<void(const Vector& in, Vector& direction, Vector& image)>;

  /// One cycle from zero, until the residual has shrunk by `reduction` or `steps` are taken.
  void solve(const Map& map, const Vector& rhs, int steps, double reduction, Vector& solution);

 private:
  std::vector<Vector> basis_, directions_;
  Matrix hessenberg_;  // made triangular as it grows
  Vector cosine_, sine_, residual_;
};

}  // namespace fastpdip::detail
