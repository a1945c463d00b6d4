// Eigen's GMRES, which path-following runs.
#pragma once

#include "linalg/krylov.hpp"

namespace fastpdip::detail {

class EigenGmres final : public Krylov {
 public:
  void solve(const Map& map, const Vector& rhs, int steps, double reduction,
             Vector& solution) override;
};

}  // namespace fastpdip::detail
