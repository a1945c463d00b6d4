#include "methods/certify/candidates.hpp"
#include "methods/certify/projection.hpp"
#include "verify/certificates.hpp"

namespace fastpdip::detail {
namespace {

/// z_ub - z_lb: what these bounds can cancel of C'y.
Vector bound_multipliers(const Vector& combination, const Vector& lb, const Vector& ub) {
  return (combination.array() > 0).select(lb, ub).array().isFinite().select(-combination, 0);
}

/// The share of the margin that the residual could explain at those sizes.
double defect_of_farkas(const Problem& problem, const Vector& y, const Vector& lb, const Vector& ub,
                        const Vector& sizes) {
  const Vector combination = problem.C().transpose() * y,
               z = bound_multipliers(combination, lb, ub);
  double margin = 0;
  for (int i = 0; i < length(y); ++i) {
    if (y[i] != 0) margin -= y[i] * problem.limit(i, y[i]);
  }
  for (int j = 0; j < length(z); ++j) {
    if (z[j] != 0) margin -= z[j] * (z[j] > 0 ? ub : lb)[j];
  }
  return margin > 0 ? largest((combination + z).cwiseProduct(sizes)) / margin : kInfinity;
}

/// Completes a `system` that has the signs of y and of C'y. Its K becomes C' above rows that put -y
/// in the dual cones. Returns the units of y.
Vector describe_rows(const Presolve& presolve, const Vector& sizes, HomogeneousSystem& system) {
  const Problem& problem = presolve.problem();
  const int n = problem.variables();
  system.cones.first_row = n;
  Triplets entries;
  Vector row_sizes = Vector::Zero(problem.rows());
  for (int j = 0; j < n; ++j) {
    problem.visit_column(j, [&](int i, double entry) {
      entries.emplace_back(j, i, entry);
      if (!presolve.is_fixed(j)) {
        row_sizes[i] = std::max(row_sizes[i], std::abs(entry) * sizes[j]);
      }
    });
  }
  for (int k = 0; k < problem.cones.count(); ++k) {
    const ConeKind& kind = problem.cones.kind(k);
    const Eigen::Matrix3d map = kind.dual_map();
    const int first = problem.cones.row(k), size = problem.cones.size(k);
    for (int i = 0; i < size; ++i) {
      if (i >= 3) entries.emplace_back(system.cones.row(k) + i, first + i, -1);
      for (int j = 0; i < 3 && j < 3; ++j) {
        if (map(i, j) == 0) continue;
        entries.emplace_back(system.cones.row(k) + i, first + j, -map(i, j));
        if (kind.has_sign(i)) (map(i, j) > 0 ? system.v_upper : system.v_lower)[first + j] = 0;
      }
      row_sizes[first + i] = std::max(row_sizes[first + i], std::abs(problem.limit(first + i, 0)));
    }
    auto piece = problem.cones.rows_of(row_sizes, k);
    piece = problem.cones.kinds[k] == second_order_cone()
                ? Vector::Constant(size, piece.maxCoeff())
                : Vector((piece.array() > 0).select(piece, piece.maxCoeff()));
  }
  system.K.setFromTriplets(entries.begin(), entries.end());
  return (row_sizes.array() > 0).select(row_sizes.cwiseInverse(), 1);
}

}  // namespace

std::optional<Certificate> certify_farkas(const Presolve& presolve, Vector y, Vector sizes,
                                          double& failed_defect) {
  const Problem& problem = presolve.problem();
  const int n = problem.variables(), m = problem.rows();
  Vector y_lower(m), y_upper(m), lb = presolve.lb(), ub = presolve.ub();
  for (int i = 0; i < m; ++i) {
    y_lower[i] = presolve.keeps(i) && std::isfinite(problem.lower[i]) ? -kInfinity : 0;
    y_upper[i] = presolve.keeps(i) && std::isfinite(problem.upper[i]) ? kInfinity : 0;
  }
  y = y.cwiseMax(y_lower).cwiseMin(y_upper);
  if (!(largest(y) > 0 && y.allFinite())) return std::nullopt;
  problem.cones.move_into_duals(y /= largest(y));
  sizes = (sizes.array() > 0).select(sizes, 1);
  double defect = defect_of_farkas(problem, y, lb, ub, sizes);
  if (!std::isfinite(defect)) {
    // A bound's multiplier z_j enters the margin multiplied by that bound, so cancelling a small
    // (C'y)_j with a distant bound can make the margin negative. The second try ignores such
    // bounds.
    lb = (lb.array() < -kDistant * sizes.array() && lb.array() < ub.array()).select(-kInfinity, lb);
    ub = (ub.array() > kDistant * sizes.array() && lb.array() < ub.array()).select(kInfinity, ub);
    defect = defect_of_farkas(problem, y, lb, ub, sizes);
  }
  Certificate certificate;
  const auto passes = [&](Vector each) {
    certificate.y = each;
    problem.cones.move_into_duals(each);
    presolve.assign_bound_multipliers(bound_multipliers(problem.C().transpose() * each, lb, ub),
                                      certificate);
    return judge_farkas(problem, certificate).passes();
  };
  if (defect < kInfinity && passes(y)) return certificate;
  if (!is_worth_finishing(defect, failed_defect)) return std::nullopt;
  HomogeneousSystem system{{n + problem.cones.rows(), m},
                           ub.array().isFinite().select(-kInfinity, Vector::Zero(n)),
                           lb.array().isFinite().select(kInfinity, Vector::Zero(n)),
                           y_lower,
                           y_upper,
                           problem.cones};
  const Vector units = describe_rows(presolve, sizes, system);
  return project_onto_face(system, y, units, passes) ? std::optional(certificate) : std::nullopt;
}

}  // namespace fastpdip::detail
