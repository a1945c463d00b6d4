#include "methods/interior/start.hpp"

#include <Eigen/LU>
#include <algorithm>
#include <cmath>

#include "linalg/random.hpp"
#include "reduce/presolve.hpp"

namespace fastpdip::detail {
namespace {

// In the scaled units of the general form:
constexpr double kFreeWeight = 1e-6;      // a free variable is barely drawn toward zero
constexpr double kLeastShift = 2;         // a start too near the boundary takes many short steps
constexpr double kWarmMuPerResidual = 5;  // times the square of the largest residual
constexpr double kWarmMuShare = 0.1;      // of what the residuals could add to the gap

/// Sets each cone's s from x, and puts it and z at least `depth` inside.
void start_inside_cones(const Model& model, double depth, Iterate& iterate) {
  const Cones& cones = model.cones;
  iterate.cone_s = model.cone_slack(iterate.x);
  for (int k = 0; k < cones.count(); ++k) {
    auto s = cones.piece(iterate.cone_s, k);
    auto y = cones.rows_of(iterate.y, k);
    const ConeKind& kind = cones.kind(k);
    if (kind.nonsymmetric() == nullptr) {
      s[0] += std::max(0.0, 1.5 * excess(s) + depth);
      y[0] -= std::max(0.0, 1.5 * excess(-y) + depth);
      continue;
    }
    const Triple e = kind.inward_direction(3);
    s += std::max(0.0, 1.5 * kind.excess(s) + depth) * e;
    const Triple image = -kind.dual_map() * y;
    y -= std::max(0.0, 1.5 * kind.excess(image) + depth) * (kind.dual_map().inverse() * e);
  }
}

/// Sets s to the distances and returns Hx + c.
Vector place_at(const Model& model, const Vector& x, Iterate& iterate) {
  iterate.x = x;
  for (int j = 0; j < model.bounds.count(); ++j) iterate.s[j] = model.bounds.distance(j, x);
  return model.H->times(x) + model.c;
}

}  // namespace

void start_inside(const Model& model, const Vector& x, Iterate& iterate) {
  const Bounds& bounds = model.bounds;
  Vector reduced = place_at(model, x, iterate);
  for (int group = 0; group < model.rows(); ++group) {
    const int first = model.groups->begin(group), count = model.groups->end(group) - first;
    iterate.y[group] = group == model.groups->open ? 0 : -reduced.segment(first, count).minCoeff();
    reduced.segment(first, count).array() += iterate.y[group];
  }
  double mu = kEpsilon * model.curvature * model.extent * model.extent;
  for (int j = 0; j < bounds.count(); ++j) {
    if (bounds.sign[j] > 0) mu += iterate.s[j] * reduced[bounds.index[j]] / bounds.count();
  }
  for (int j = 0; j < bounds.count(); ++j) {
    iterate.z[j] = std::max(0.0, bounds.sign[j] * reduced[bounds.index[j]]) + mu / iterate.s[j];
  }
}

void start_as_report(const Model& model, const Vector& x, int seed, Iterate& iterate) {
  const Bounds& bounds = model.bounds;
  Vector reduced = place_at(model, x, iterate);
  // The report draws y from (0, 1) for gradients of order one; other units scale it.
  const double unit = largest(reduced) > 0 ? largest(reduced) : model.curvature * model.extent;
  for (int i = 0; i < model.rows(); ++i) iterate.y[i] = unit * uniform(i, seed);
  reduced.noalias() += model.A.transpose() * iterate.y;
  for (int j = 0; j < bounds.count(); ++j) {
    iterate.z[j] = bounds.sign[j] > 0 ? reduced[bounds.index[j]] : 0;
  }
  if (bounds.count() == 0) return;
  iterate.z.array() += std::max(0.0, -1.5 * iterate.z.minCoeff());
  iterate.z = iterate.z.cwiseMax(1e-3 * unit);
}

// The least-squares problem draws each bounded unknown toward the point of its box nearest zero. A
// bound whose slack exceeds `kDistant` times the largest |x| is left out of Mehrotra's shifts, and
// gets the multiplier mu / s. So a limit of 1e10 leaves the start as it would be without it.
bool start_least_squares(const Model& model, NewtonSystem& newton, Iterate& iterate) {
  const Bounds& bounds = model.bounds;
  iterate.resize(model);
  iterate.x = iterate.x.cwiseMax(model.lb).cwiseMin(model.ub);
  if (model.degree() == 0) return true;
  newton.cone_scaling().set_all(1);
  Vector theta = Vector::Constant(model.unknowns(), kFreeWeight);
  for (const int i : bounds.index) theta[i] = 1;
  Residuals residuals;
  for (int j = 0; j < bounds.count(); ++j) iterate.s[j] = bounds.distance(j, iterate.x);
  residuals.update(model, iterate);
  Iterate step = iterate;
  const Accuracy rough{1e-4 * residuals.dual_norm + 1e-8, 1e-4 * residuals.primal_norm + 1e-8};
  if (!newton.update(theta) ||
      newton.solve(residuals.dual, residuals.primal, rough, false, step) == Outcome::failed) {
    return false;
  }
  iterate.x += step.x;
  iterate.y = step.y;
  for (int j = 0; j < bounds.count(); ++j) {
    iterate.s[j] = bounds.distance(j, iterate.x);
    iterate.z[j] = -bounds.sign[j] * step.x[bounds.index[j]];
  }
  if (bounds.count() == 0) {
    start_inside_cones(model, kLeastShift, iterate);
    return true;
  }
  const double far = kDistant * std::max(largest(iterate.x), 1.0);
  const Eigen::ArrayXd near = (iterate.s.array() < far).cast<double>();
  const double shift_s = std::max(-1.5 * iterate.s.minCoeff(), kLeastShift);
  const double shift_z = std::max(-1.5 * (iterate.z.array() * near).minCoeff(), kLeastShift);
  const Eigen::ArrayXd s = iterate.s.array() + shift_s, z = (iterate.z.array() + shift_z) * near;
  const double gap = (s * z).sum();
  iterate.s = s + (gap > 0 ? 0.5 * gap / z.sum() : 0);
  iterate.z = z + (gap > 0 ? 0.5 * gap / (s * near).sum() : 0);
  const double mu = gap > 0 ? (iterate.s.array() * iterate.z.array() * near).sum() / near.sum() : 1;
  iterate.z = (near > 0).select(iterate.z, mu / iterate.s.array());
  start_inside_cones(model, std::sqrt(mu), iterate);
  return true;
}

void recentre(const Model& model, double least_mu, Iterate& iterate) {
  Residuals residuals;
  residuals.update(model, iterate);
  const int count = std::max(model.degree(), 1);
  // What the residuals could add to the gap, shared among the bounds.
  const double residual_gap = (residuals.dual.cwiseAbs().dot(iterate.x.cwiseAbs()) +
                               residuals.primal.cwiseAbs().dot(iterate.y.cwiseAbs())) /
                              count;
  const double worst = std::max(residuals.dual_norm, residuals.primal_norm);
  const double mu = std::max(
      {kWarmMuShare * residual_gap, kWarmMuPerResidual * worst * worst, residuals.mu, least_mu});
  start_inside_cones(model, std::sqrt(mu), iterate);
  for (int j = 0; j < model.bounds.count(); ++j) {
    double &s = iterate.s[j], &z = iterate.z[j];
    if (s * z >= mu && s > 0) continue;
    if (s > z) {
      s = std::max(s, std::sqrt(mu));
      z = mu / s;
    } else {
      z = std::max(z, std::sqrt(mu));
      s = mu / z;
    }
  }
}

}  // namespace fastpdip::detail
