#include "outer/critical_cone.hpp"

#include <Eigen/Eigenvalues>

#include "hessian/sparse_hessian.hpp"
#include "runtime/memory.hpp"

namespace fastpdip::detail {
namespace {

constexpr double kFlatEigenvalue = 1e-12;  // of the largest, at a unit diagonal

using Entries = std::vector<Eigen::Triplet<double>>;

/// `limits(constraint)` gives the pair of limits that the restriction has for it.
template <class Limits>
Restriction restrict_to(const Problem& problem, const Presolve& presolve,
                        const std::vector<Standing>& standings, const Vector& d, Entries& entries,
                        Limits limits) {
  const int n = problem.variables();
  Restriction result;
  Indices place(problem.rows(), -1);
  for (int j = 0; j < n; ++j) {
    if (!standings[j].is_strong) result.variables.push_back(j);
  }
  for (int i = 0; i < problem.rows(); ++i) {
    const auto [low, high] = limits(n + i);
    if (!presolve.keeps(i) || (std::isinf(low) && std::isinf(high))) continue;
    place[i] = length(result.rows);
    result.rows.push_back(i);
  }
  Problem& inner = result.problem;
  inner.q = d(result.variables);
  inner.lb = inner.ub = inner.q;
  inner.lower = inner.upper = Vector(length(result.rows));
  for (int k = 0; k < length(result.rows); ++k) {
    std::tie(inner.lower[k], inner.upper[k]) = limits(n + result.rows[k]);
  }
  for (int k = 0; k < length(result.variables); ++k) {
    std::tie(inner.lb[k], inner.ub[k]) = limits(result.variables[k]);
    problem.visit_column(result.variables[k], [&](int i, double value) {
      if (place[i] >= 0) entries.emplace_back(place[i], k, value);
    });
  }
  return result;
}

void complete(Problem& inner, const Entries& entries, std::unique_ptr<Hessian> H) {
  inner.matrix = std::make_shared<SparseMatrix>(inner.rows(), inner.variables());
  inner.matrix->setFromTriplets(entries.begin(), entries.end());
  auto checked = derived_hessian(std::move(H));
  checked->known_convex = true;
  inner.hessian = std::move(checked);
}

// Hs = 0 as independent rows: a basis of the range of H on the variables that have curvature.
void forbid_curvature(const Problem& problem, Restriction& jump, Entries& entries) {
  Indices curved, places;
  for (int k = 0; k < length(jump.variables); ++k) {
    if (problem.H().diagonal()[jump.variables[k]] <= 0) continue;
    if (problem.hessian->is_diagonal) {
      jump.problem.lb[k] = jump.problem.ub[k] = 0;
      continue;
    }
    curved.push_back(jump.variables[k]);
    places.push_back(k);
  }
  const int count = length(curved);
  if (count == 0) return;
  require_memory(60.0 * count * count, "the null space of a singular face");
  const Vector root = problem.H().diagonal()(curved).cwiseSqrt();
  Matrix block(count, count);
  for (int k = 0; k < count; ++k) {
    problem.H().gather(curved[k], curved.data(), count, block.col(k).data());
  }
  const Eigen::SelfAdjointEigenSolver<Matrix> spectrum(root.cwiseInverse().asDiagonal() * block *
                                                       root.cwiseInverse().asDiagonal());
  int rows = jump.problem.rows();
  for (int e = 0; e < count; ++e) {
    if (spectrum.eigenvalues()[e] <= kFlatEigenvalue * spectrum.eigenvalues()[count - 1]) continue;
    for (int k = 0; k < count; ++k) {
      const double entry = spectrum.eigenvectors()(k, e);
      if (std::abs(entry) > kEpsilon) entries.emplace_back(rows, places[k], entry * root[k]);
    }
    ++rows;
  }
  for (Vector* limits : {&jump.problem.lower, &jump.problem.upper}) {
    limits->conservativeResizeLike(Vector::Zero(rows));
  }
}

}  // namespace

Restriction jump_problem(const Problem& problem, const Presolve& presolve, const FacePoint& point,
                         const std::vector<Standing>& standings, const Vector& d) {
  const int n = problem.variables();
  Entries entries;
  Restriction jump = restrict_to(problem, presolve, standings, d, entries, [&](int c) {
    const Standing standing = standings[c];
    const double below =
        c < n ? presolve.lb()[c] - point.x[c] : problem.lower[c - n] - point.activity[c - n];
    const double above =
        c < n ? presolve.ub()[c] - point.x[c] : problem.upper[c - n] - point.activity[c - n];
    return std::pair(standing.is_strong || standing.side < 0 ? 0 : below,
                     standing.is_strong || standing.side > 0 ? 0 : above);
  });
  forbid_curvature(problem, jump, entries);
  const int size = length(jump.variables);
  complete(jump.problem, entries, std::make_unique<SparseHessian>(SparseMatrix(size, size), 1));
  return jump;
}

Restriction slope_problem(const Problem& problem, const Presolve& presolve,
                          const std::vector<Standing>& standings, const Vector& d) {
  Entries entries;
  Restriction slope = restrict_to(problem, presolve, standings, d, entries, [&](int c) {
    const Standing standing = standings[c];
    return std::pair(standing.is_strong || standing.side < 0 ? 0 : -kInfinity,
                     standing.is_strong || standing.side > 0 ? 0 : kInfinity);
  });
  std::unique_ptr<Hessian> H;
  problem.H().select({slope.variables, {}}, H);
  complete(slope.problem, entries, std::move(H));
  return slope;
}

}  // namespace fastpdip::detail
