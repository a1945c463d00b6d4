#include "methods/certify/projection.hpp"

#include "hessian/sparse_hessian.hpp"
#include "kkt/newton_solver.hpp"

namespace fastpdip::detail {
namespace {

constexpr int kMostProjections = 8;
// An entry that a round shrinks to this share of itself is on its way to zero. So is a sum that is
// this share of its terms.
constexpr double kVanishing = 1e-4;
constexpr double kProjectionGain = 1e-8;  // asked of each round's residual

class Projection {
 public:
  Projection(const HomogeneousSystem& system, Vector v, const Vector& units)
      : system_(system),
        units_(units),
        v_(std::move(v)),
        is_held_(system.K.rows(), 0),
        is_on_boundary_(system.cones.count(), 0) {}

  const Vector& v() const { return v_; }
  /// False if it changed nothing.
  bool take_round();

 private:
  void hold_violated_rows();
  void hold_violated_cone(int k);
  SparseMatrix held_equations() const;
  Vector least_change(SparseMatrix equations) const;

  const HomogeneousSystem& system_;
  const Vector& units_;
  Vector v_, values_, terms_;  // the last two are Kv and |K||v|
  std::vector<char> is_held_, is_on_boundary_;
};

void Projection::hold_violated_rows() {
  values_ = system_.K * v_;
  terms_ = system_.K.cwiseAbs() * v_.cwiseAbs();
  for (int i = 0; i < length(system_.lower); ++i) {
    if (values_[i] <= system_.lower[i] || values_[i] >= system_.upper[i]) is_held_[i] = 1;
  }
  for (int k = 0; k < system_.cones.count(); ++k) hold_violated_cone(k);
}

// A violated cone is held on its boundary, unless an entry that has a sign vanishes. That row is
// then held at zero, and so are those that must be zero with it.
void Projection::hold_violated_cone(int k) {
  const ConeKind& kind = system_.cones.kind(k);
  const int first = system_.cones.row(k);
  if (is_on_boundary_[k] == 0 && kind.excess(system_.cones.rows_of(values_, k)) <= 0) return;
  Vector piece = system_.cones.rows_of(values_, k);
  is_on_boundary_[k] = 1;
  for (int i = 0; i < length(piece); ++i) {
    if (!kind.has_sign(i) || piece[i] > kVanishing * terms_[first + i]) continue;
    piece[i] = is_on_boundary_[k] = 0;
  }
  if (is_on_boundary_[k] != 0) return;
  kind.move_onto_edge(piece);
  for (int i = 0; i < length(piece); ++i) is_held_[first + i] |= static_cast<char>(piece[i] == 0);
}

// A cone on its boundary gives the equation of its tangent plane, which passes through zero.
SparseMatrix Projection::held_equations() const {
  Triplets entries;
  int count = 0;
  for (int i = 0; i < length(is_held_); ++i) {
    if (is_held_[i] != 0 && terms_[i] > 0) entries.emplace_back(count++, i, 1);
  }
  for (int k = 0; k < system_.cones.count(); ++k) {
    if (is_on_boundary_[k] == 0) continue;
    const Vector normal = system_.cones.kind(k).normal(system_.cones.rows_of(values_, k));
    for (int i = 0; i < length(normal); ++i) {
      entries.emplace_back(count, system_.cones.row(k) + i, normal[i]);
    }
    ++count;
  }
  SparseMatrix selection(count, system_.K.rows());
  selection.setFromTriplets(entries.begin(), entries.end());
  return selection * system_.K;
}

// Minimises the sum of change^2 / |v|, so zeros stay zero and a small entry moves only if it must.
Vector Projection::least_change(SparseMatrix equations) const {
  const Vector weight =
      (v_.cwiseAbs().cwiseProduct(units_) * largest(v_.cwiseQuotient(units_))).cwiseSqrt();
  const int n = length(v_), m = static_cast<int>(equations.rows());
  Vector rhs = Vector::Zero(n + m), solution(n + m);
  rhs.tail(m) = -(equations * v_);
  equations = equations * weight.asDiagonal();
  equations.prune(0.0);
  const Vector row_scale =
      ((equations.cwiseAbs2() * Vector::Ones(n)).array().sqrt() + kTiny).inverse();
  equations = row_scale.asDiagonal() * equations;
  rhs.tail(m).array() *= row_scale.array();
  const SparseHessian identity(sparse_diagonal(Vector::Ones(n)), 1);
  OrderingCache ordering;
  const auto solver =
      make_newton_solver(LinearSolver::ldl, {identity, equations, nullptr, 1, ordering});
  const double error = kProjectionGain * largest(rhs);
  if (error == 0 || !solver->update(Vector::Zero(n + m)) ||
      solver->solve(rhs, {error, error, true}, false, solution) == Outcome::failed) {
    return Vector::Zero(n);
  }
  return solution.head(n).cwiseProduct(weight);
}

bool Projection::take_round() {
  hold_violated_rows();
  const Vector change = least_change(held_equations());
  if (change.isZero(0) || !change.allFinite()) return false;
  const Vector moved = (v_ + change).cwiseMax(system_.v_lower).cwiseMin(system_.v_upper);
  v_ = (moved.array().abs() < kVanishing * v_.array().abs()).select(0, moved);
  return !v_.isZero(0);
}

}  // namespace

bool project_onto_face(const HomogeneousSystem& system, const Vector& v, const Vector& units,
                       const std::function<bool(const Vector&)>& accept) {
  const Eigen::ArrayXd sizes = v.cwiseQuotient(units).cwiseAbs();
  for (const double noise : {1e-7, 0.0}) {
    const auto is_noise = sizes <= noise * sizes.maxCoeff();
    if (noise == 0 && !(sizes > 0 && sizes <= 1e-7 * sizes.maxCoeff()).any()) break;
    Projection projection(system, is_noise.select(0, v), units);
    for (int round = 0; round < kMostProjections && projection.take_round(); ++round) {
      if (accept(projection.v())) return true;
    }
  }
  return false;
}

}  // namespace fastpdip::detail
