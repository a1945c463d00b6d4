#include "outer/critical_cone.hpp"

#include <Eigen/Eigenvalues>

#include "linalg/dense.hpp"
#include "runtime/memory.hpp"

namespace fastpdip::detail {
namespace {

/// `room(c, side)` is how far constraint c may move toward a limit that it is not on.
template <class Room>
Problem problem_of_moves(const Presolve& presolve, const std::vector<Activity>& activities,
                         const Vector& d, Room room) {
  Problem moves = presolve.problem();
  moves.q = d;
  moves.constant = 0;
  const int n = moves.variables();
  for (int c = 0; c < presolve.constraints(); ++c) {
    const auto limit = [&](int side) {
      if (!presolve.counts(c)) return side * kInfinity;
      return activities[c].is_strong || activities[c].side == side ? 0 : room(c, side);
    };
    (c < n ? moves.lb[c] : moves.lower[c - n]) = limit(-1);
    (c < n ? moves.ub[c] : moves.upper[c - n]) = limit(1);
  }
  return moves;
}

// Hs = 0 as independent rows: a basis of the range of H on the variables that have curvature.
void forbid_curvature(Problem& jump) {
  Indices curved;
  for (int j = 0; j < jump.variables(); ++j) {
    if (jump.H().diagonal()[j] > 0 && jump.hessian->is_diagonal) jump.lb[j] = jump.ub[j] = 0;
    if (jump.H().diagonal()[j] > 0 && !jump.is_fixed(j)) curved.push_back(j);
  }
  if (curved.empty()) return;
  require_memory(60.0 * length(curved) * length(curved), "the null space of a singular face");
  const Vector root = jump.H().diagonal()(curved).cwiseSqrt();
  const Eigen::SelfAdjointEigenSolver<Matrix> spectrum(
      root.cwiseInverse().asDiagonal() * jump.H().block(curved) * root.cwiseInverse().asDiagonal());
  const Offset rank =
      (spectrum.eigenvalues().array() > kDependentPivot * spectrum.eigenvalues().maxCoeff())
          .count();
  Triplets entries;
  list_entries(jump.C(), 0, entries);
  for (int e = 0; e < rank; ++e) {
    for (int k = 0; k < length(curved); ++k) {
      const double entry = spectrum.eigenvectors()(k, length(curved) - 1 - e);
      if (std::abs(entry) > kEpsilon) {
        entries.emplace_back(jump.rows() + e, curved[k], entry * root[k]);
      }
    }
  }
  for (Vector* limits : {&jump.lower, &jump.upper}) {
    limits->conservativeResizeLike(Vector::Zero(limits->size() + rank));
  }
  jump.set_rows(entries);
}

}  // namespace

Problem jump_problem(const Presolve& presolve, const FacePoint& point,
                     const std::vector<Activity>& activities, const Vector& d) {
  Problem jump = problem_of_moves(presolve, activities, d, [&](int c, int side) {
    return presolve.limit(c, side) - point.value(c);
  });
  forbid_curvature(jump);
  jump.make_linear();
  return jump;
}

Problem slope_problem(const Presolve& presolve, const std::vector<Activity>& activities,
                      const Vector& d) {
  return problem_of_moves(presolve, activities, d,
                          [](int /*c*/, int side) { return side * kInfinity; });
}

}  // namespace fastpdip::detail
