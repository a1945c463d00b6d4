#include "verify/certificates.hpp"

#include <algorithm>
#include <cmath>

#include "hessian/low_rank_hessian.hpp"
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

using Triplets = std::vector<Eigen::Triplet<double>>;

void append(const SparseMatrix& matrix, int first_row, Triplets& entries) {
  for (int j = 0; j < matrix.cols(); ++j) {
    for (SparseMatrix::InnerIterator entry(matrix, j); entry; ++entry) {
      entries.emplace_back(first_row + entry.index(), j, entry.value());
    }
  }
}

void complete_as_linear(Problem& problem, const Triplets& entries) {
  problem.hessian = check_hessian("P", {}, problem.variables(), 1);
  problem.matrix = std::make_shared<SparseMatrix>(problem.rows(), problem.variables());
  problem.matrix->setFromTriplets(entries.begin(), entries.end());
}

/// Rows whose null space is that of H.
SparseMatrix curvature_rows(const Hessian& H) {
  const auto* low_rank = dynamic_cast<const LowRankHessian*>(&H);
  if (low_rank == nullptr) return H.to_sparse();
  Triplets entries;
  append(low_rank->loadings().sparseView(), 0, entries);
  for (int j = 0; j < H.size(); ++j) {
    if (low_rank->d()[j] > 0) entries.emplace_back(low_rank->rank() + j, j, 1);
  }
  SparseMatrix rows(low_rank->rank() + H.size(), H.size());
  rows.setFromTriplets(entries.begin(), entries.end());
  return rows;
}

Vector zero_where_finite(const Vector& limits) {
  return limits.array().isFinite().select(0, limits);
}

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
    double residual = 0, doubt = 0;
    for (int j = 0; j < problem.variables(); ++j) {
      const double limit = push[j] > 0 ? presolve.ub()[j] : -presolve.lb()[j];
      if (presolve.is_fixed(j) ||
          (std::isfinite(limit) && limit <= std::max(farthest * sizes[j], 1.0))) {
        continue;
      }
      residual = std::max(residual, std::abs(push[j]));
      doubt = std::max(doubt, std::abs(push[j]) * sizes[j]);
      push[j] = 0;
    }
    certificate.y = multipliers;
    presolve.assign_bound_multipliers(push, certificate);
    const Sum dual = dual_value(problem, certificate);
    const double margin = -dual.value();
    const bool is_clear = margin > kLeastMargin * dual.terms() + 0.1 * presolve.limit_noise();
    if (is_clear && std::max(residual, doubt) < kResidualShare * margin) return certificate;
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
         is_negligible((activity - zero_where_finite(problem.upper))
                           .cwiseMax(zero_where_finite(problem.lower) - activity),
                       row_terms) &&
         is_negligible(
             (ray - zero_where_finite(problem.ub)).cwiseMax(zero_where_finite(problem.lb) - ray),
             size);
}

Problem least_violation_problem(const Problem& problem, const Presolve& presolve,
                                const Vector& units) {
  const int n = problem.variables();
  const Vector row_size = problem.C().cwiseAbs() * units;
  Problem relaxed;
  relaxed.lower.setConstant(problem.rows(), -kInfinity);
  relaxed.upper.setConstant(problem.rows(), kInfinity);
  Triplets entries;
  append(problem.C(), 0, entries);
  int size = n;
  relaxed.cones = problem.cones;
  relaxed.lower.tail(problem.cones.rows()) = relaxed.upper.tail(problem.cones.rows()) =
      problem.upper.tail(problem.cones.rows());
  for (int k = 0; k < problem.cones.count(); ++k) {
    entries.emplace_back(problem.cones.row(k), size++,
                         (problem.cones.rows_of(row_size, k).norm() + kTiny) / units.maxCoeff());
  }
  for (int i = 0; i < problem.linear_rows(); ++i) {
    if (!presolve.keeps(i) || row_size[i] == 0) continue;
    relaxed.lower[i] = problem.lower[i];
    relaxed.upper[i] = problem.upper[i];
    const double weight = row_size[i] / units.maxCoeff();
    if (std::isfinite(problem.lower[i])) entries.emplace_back(i, size++, weight);
    if (std::isfinite(problem.upper[i])) entries.emplace_back(i, size++, -weight);
  }
  relaxed.q.setOnes(size);
  relaxed.q.head(n).setZero();
  relaxed.lb.setZero(size);
  relaxed.ub.setConstant(size, kInfinity);
  relaxed.lb.head(n) = presolve.lb();
  relaxed.ub.head(n) = presolve.ub();
  complete_as_linear(relaxed, entries);
  return relaxed;
}

Problem steepest_ray_problem(const Problem& problem, const Presolve& presolve,
                             const Vector& units) {
  const SparseMatrix flat = curvature_rows(problem.H());
  Problem rays;
  rays.q = problem.q;
  rays.lb = zero_where_finite(presolve.lb()).cwiseMax(-units);
  rays.ub = zero_where_finite(presolve.ub()).cwiseMin(units);
  rays.lower.setZero(problem.rows() + flat.rows());
  rays.upper = rays.lower;
  rays.cones = problem.cones;
  rays.cones.first_row += static_cast<int>(flat.rows());
  rays.lower.tail(problem.rows()) = zero_where_finite(problem.lower);
  rays.upper.tail(problem.rows()) = zero_where_finite(problem.upper);
  Triplets entries;
  append(flat, 0, entries);
  append(problem.C(), static_cast<int>(flat.rows()), entries);
  complete_as_linear(rays, entries);
  return rays;
}

}  // namespace fastpdip::detail
