#include "methods/certify/auxiliary.hpp"

namespace fastpdip::detail {

Problem least_violation_problem(const Presolve& presolve, const Vector& units) {
  const Problem& problem = presolve.problem();
  const int n = problem.variables();
  const Vector row_size = problem.C().cwiseAbs() * units;
  Problem relaxed;
  relaxed.lower = problem.lower;
  relaxed.upper = problem.upper;
  Triplets entries;
  list_entries(problem.C(), 0, entries);
  int size = n;
  relaxed.cones = problem.cones;
  for (int k = 0; k < problem.cones.count(); ++k) {
    const double weight = (problem.cones.rows_of(row_size, k).norm() + kTiny) / units.maxCoeff();
    for (int i = 0; i < problem.cones.size(k); ++i) {
      const double inward = problem.cones.kind(k).inward(i);
      if (inward != 0) entries.emplace_back(problem.cones.row(k) + i, size, inward * weight);
    }
    ++size;
  }
  for (int i = 0; i < problem.linear_rows(); ++i) {
    if (!presolve.keeps(i) || row_size[i] == 0) relaxed.lower[i] = -(relaxed.upper[i] = kInfinity);
    const double weight = row_size[i] / units.maxCoeff();
    if (std::isfinite(relaxed.lower[i])) entries.emplace_back(i, size++, weight);
    if (std::isfinite(relaxed.upper[i])) entries.emplace_back(i, size++, -weight);
  }
  relaxed.q.setOnes(size);
  relaxed.q.head(n).setZero();
  relaxed.lb.setZero(size);
  relaxed.ub.setConstant(size, kInfinity);
  relaxed.lb.head(n) = presolve.lb();
  relaxed.ub.head(n) = presolve.ub();
  relaxed.set_rows(entries);
  relaxed.make_linear();
  return relaxed;
}

Problem steepest_ray_problem(const Problem& problem, const Vector& lb, const Vector& ub,
                             const Vector& units) {
  // Hd = 0 if both the sparse part and the loadings give zero.
  const SparseSplit H = problem.H().split();
  const int flat = static_cast<int>(H.sparse.rows() + H.loadings.rows());
  Problem rays;
  rays.q = problem.q;
  rays.lb = recession_limits(lb).cwiseMax(-units);
  rays.ub = recession_limits(ub).cwiseMin(units);
  rays.lower.setZero(problem.rows() + flat);
  rays.upper = rays.lower;
  rays.cones = problem.cones;
  rays.cones.first_row += flat;
  rays.lower.tail(problem.rows()) = recession_limits(problem.lower);
  rays.upper.tail(problem.rows()) = recession_limits(problem.upper);
  Triplets entries;
  list_entries(H.sparse, 0, entries);
  list_entries(H.loadings, problem.variables(), entries);
  list_entries(problem.C(), flat, entries);
  rays.set_rows(entries);
  rays.make_linear();
  return rays;
}

}  // namespace fastpdip::detail
