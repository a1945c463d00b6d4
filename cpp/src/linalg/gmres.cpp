#include "linalg/gmres.hpp"

#include <cmath>

namespace fastpdip::detail {

void FlexibleGmres::solve(const Map& map, const Vector& rhs, int steps, double reduction,
                          Vector& solution) {
  solution.setZero(rhs.size());
  const double scale = largest(rhs);
  if (!(scale > 0)) return;
  if (hessenberg_.cols() < steps) {
    hessenberg_.resize(steps + 1, steps);
    for (Vector* each : {&cosine_, &sine_, &residual_}) each->resize(steps + 1);
    basis_.resize(steps + 1);
    directions_.resize(steps);
  }
  basis_[0] = rhs / scale;
  const double norm = residual_[0] = basis_[0].norm();
  basis_[0] /= norm;
  int taken = 0;
  while (taken < steps && std::abs(residual_[taken]) > reduction * norm) {
    const int k = taken;
    Vector& next = basis_[k + 1];
    next.resize(rhs.size());
    directions_[k].resize(rhs.size());
    map(basis_[k], directions_[k], next);
    auto column = hessenberg_.col(k);
    for (int i = 0; i <= k; ++i) {
      column[i] = next.dot(basis_[i]);
      next -= column[i] * basis_[i];
    }
    const double below = next.norm();
    for (int i = 0; i < k; ++i) {
      const double top = column[i];
      column[i] = cosine_[i] * top + sine_[i] * column[i + 1];
      column[i + 1] = cosine_[i] * column[i + 1] - sine_[i] * top;
    }
    const double pivot = std::hypot(column[k], below);
    if (!(pivot > 0 && pivot < kInfinity)) break;
    cosine_[k] = column[k] / pivot;
    sine_[k] = below / pivot;
    column[k] = pivot;
    residual_[k + 1] = -sine_[k] * residual_[k];
    residual_[k] *= cosine_[k];
    if (below > 0) next /= below;
    ++taken;
  }
  for (int k = taken - 1; k >= 0; --k) {
    const double weight = residual_[k] / hessenberg_(k, k);
    residual_.head(k) -= weight * hessenberg_.col(k).head(k);
    solution += (scale * weight) * directions_[k];
  }
}

}  // namespace fastpdip::detail
