// Flexible GMRES (Saad 1993). It keeps each preconditioned vector, so round-off in the
// preconditioner costs steps but not accuracy. Eigen's applies it again at the end, and stalls on a
// regularised factor.
#pragma once

#include <vector>

#include "linalg/krylov.hpp"

namespace fastpdip::detail {

class FlexibleGmres final : public Krylov {
 public:
  void solve(const Map& map, const Vector& rhs, int steps, double reduction,
             Vector& solution) override;

 private:
  std::vector<Vector> basis_, directions_;
  Matrix hessenberg_;  // made triangular as it grows
  Vector cosine_, sine_, residual_;
};

}  // namespace fastpdip::detail
