#include "methods/face_point.hpp"

namespace fastpdip::detail {

void FacePoint::multiply(const Problem& problem) {
  product.resize(x.size());
  problem.H().multiply(x.data(), product.data());
  multiply_rows(problem);
}

void FacePoint::multiply_rows(const Problem& problem) {
  activity.setZero(problem.rows());
  for (int j = 0; j < length(x); ++j) {
    if (x[j] != 0) {
      problem.visit_column(j, [&](int i, double value) { activity[i] += value * x[j]; });
    }
  }
}

void FacePoint::price(const Problem& problem) {
  reduced.resize(x.size());
  problem.multiply_transposed(y, reduced);
  reduced += product + problem.q;
}

bool FacePoint::snap(const Presolve& presolve, const Vector& scales, double share) {
  const double near = share * largest(x.cwiseProduct(scales));
  bool has_moved = false;
  for (int j = 0; j < length(x); ++j) {
    const double above = x[j] - presolve.lb()[j], below = presolve.ub()[j] - x[j];
    if (std::min(above, below) == 0 || !(std::min(above, below) * scales[j] <= near)) continue;
    x[j] = above <= below ? presolve.lb()[j] : presolve.ub()[j];
    has_moved = true;
  }
  return has_moved;
}

Figures FacePoint::figures(const Problem& problem, const Presolve& presolve) const {
  Figures figures{problem.constant + x.dot(product / 2 + problem.q), 0, 0, 0, 0};
  for (int j = 0; j < length(x); ++j) {
    const double residual = reduced[j] + bound_multiplier(presolve, j);
    figures.dual_residual = std::max(figures.dual_residual, std::abs(residual));
    figures.gap += residual * x[j];
  }
  for (int i = 0; i < problem.rows(); ++i) {
    const double above = activity[i] - problem.upper[i], below = problem.lower[i] - activity[i];
    figures.primal_residual = std::max({figures.primal_residual, above, below});
    const double slack = -(y[i] > 0 ? above : below);
    if (y[i] != 0 && std::isfinite(slack)) figures.gap += std::abs(y[i]) * slack;
  }
  figures.gap = std::abs(figures.gap);
  return figures;
}

}  // namespace fastpdip::detail
