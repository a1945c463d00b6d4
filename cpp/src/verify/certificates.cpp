#include "verify/certificates.hpp"

#include <algorithm>
#include <cmath>

#include "problem/checks.hpp"

namespace fastpdip::detail {
namespace {

// A certificate's residual may be this share of its margin. The promise is 1e-6; the rest is room
// for a reader who sums in another order.
constexpr double kResidualShare = 5e-7;
// The margin must stand clear of the round-off of its own terms.
constexpr double kLeastMargin = 1e-13;
// A ray's residuals must also be round-off beside their own terms, whatever the units.
constexpr double kRayRoundOff = 1e-11;

}  // namespace

Sum dual_value(const Problem& problem, const Solution& solution) {
  Sum total;
  const auto add = [&total](double multiplier, double limit) {
    if (multiplier != 0) total.add_product(multiplier, limit);
  };
  for (int i = 0; i < problem.rows(); ++i) {
    add(solution.y[i], solution.y[i] > 0 ? problem.upper[i] : problem.lower[i]);
  }
  for (int j = 0; j < problem.variables(); ++j) {
    add(solution.z_ub[j], problem.ub[j]);
    add(-solution.z_lb[j], problem.lb[j]);
  }
  return total;
}

std::optional<Solution> prove_infeasible(const Problem& problem, const Presolve& presolve,
                                         const Vector& y, const Vector& sizes) {
  const double norm = largest(y);
  if (!(norm > 0 && std::isfinite(norm))) return std::nullopt;
  Solution certificate;
  certificate.y = y / norm;
  for (int i = 0; i < problem.rows(); ++i) {
    if (!presolve.keeps(i) || std::isinf(y[i] > 0 ? problem.upper[i] : problem.lower[i])) {
      certificate.y[i] = 0;
    }
  }
  for (int k = 0; k < problem.cones.count(); ++k) {
    auto piece = problem.cones.rows_of(certificate.y, k);
    piece[0] = std::min(piece[0], -radius(piece));
  }
  // Bounds cancel C'y wherever they exist. A distant one can cost the margin more than the residual
  // that it removes, so the second try leaves those out.
  const Vector force = problem.C().transpose() * certificate.y, multipliers = certificate.y;
  for (const double farthest : {kInfiniteBound, 1 / kResidualShare}) {
    Vector push = -force;
    double residual = 0, weighted_residual = 0;
    for (int j = 0; j < problem.variables(); ++j) {
      const double limit = push[j] > 0 ? presolve.ub()[j] : -presolve.lb()[j];
      if (presolve.is_fixed(j) ||
          (std::isfinite(limit) && limit <= std::max(farthest * sizes[j], 1.0))) {
        continue;
      }
      residual = std::max(residual, std::abs(push[j]));
      weighted_residual = std::max(weighted_residual, std::abs(push[j]) * sizes[j]);
      push[j] = 0;
    }
    certificate.y = multipliers;
    presolve.assign_bound_multipliers(push, certificate);
    const Sum dual = dual_value(problem, certificate);
    const double margin = -dual.value();
    const bool is_clear = margin > kLeastMargin * dual.terms() + 0.1 * presolve.limit_noise();
    if (is_clear && std::max(residual, weighted_residual) < kResidualShare * margin) {
      return certificate;
    }
  }
  return std::nullopt;
}

bool proves_unbounded(const Problem& problem, const Vector& ray, const Vector& units) {
  const double margin = -problem.q.dot(ray);
  if (!(margin > 1e3 * kLeastMargin * problem.q.cwiseAbs().dot(ray.cwiseAbs()))) return false;
  Vector curvature(ray.size()), curvature_terms(ray.size());
  const Vector size = ray.cwiseAbs() + 1e-2 * units;
  problem.H().multiply(ray.data(), curvature.data());
  problem.H().multiply_absolute(size.data(), curvature_terms.data());
  Vector activity = problem.C() * ray, row_terms = problem.C().cwiseAbs() * size;
  for (int k = 0; k < problem.cones.count(); ++k) {
    auto piece = problem.cones.rows_of(activity, k);
    const double outside = std::max(excess(piece), 0.0);
    piece.setZero()[0] = outside;
    row_terms[problem.cones.row(k)] = problem.cones.rows_of(row_terms, k).norm();
  }
  const auto is_negligible = [margin](const Vector& residual, const Vector& terms) {
    return (residual.array() <= (kRayRoundOff * terms.array()).min(kResidualShare * margin)).all();
  };
  return is_negligible(curvature.cwiseAbs(), curvature_terms) &&
         is_negligible((activity - recession_limits(problem.upper))
                           .cwiseMax(recession_limits(problem.lower) - activity),
                       row_terms) &&
         is_negligible(
             (ray - recession_limits(problem.ub)).cwiseMax(recession_limits(problem.lb) - ray),
             size);
}

}  // namespace fastpdip::detail
