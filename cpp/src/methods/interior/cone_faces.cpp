#include "methods/interior/cone_faces.hpp"

#include "kkt/factorization.hpp"

namespace fastpdip::detail {

void ConeFaces::choose(const Iterate& point) {
  for (int k = 0; k < length(faces_); ++k) {
    const auto s = model_.cones.piece(point.cone_s, k);
    const auto z = -model_.cones.rows_of(point.y, k);
    faces_[k] = -excess(s) >= z[0] + radius(z)   ? Face::inside
                : -excess(z) >= s[0] + radius(s) ? Face::tip
                                                 : Face::boundary;
  }
}

// On the boundary s = r (1, u) and z = a (1, -u) for one unit vector u, taken from the larger of
// the two.
void ConeFaces::project(Iterate& point) const {
  if (faces_.empty()) return;
  point.cone_s = model_.cone_slack(point.x);
  for (int k = 0; k < length(faces_); ++k) {
    auto s = model_.cones.piece(point.cone_s, k);
    auto y = model_.cones.rows_of(point.y, k);
    if (faces_[k] == Face::inside) y.setZero();
    if (faces_[k] == Face::tip) s.setZero();
    if (faces_[k] != Face::boundary) continue;
    const auto rest = s.size() - 1;
    const Vector u = (s.tail(rest) + y.tail(rest)).normalized();
    const double r = (s[0] + u.dot(s.tail(rest))) / 2, a = (u.dot(y.tail(rest)) - y[0]) / 2;
    s << r, r * u;
    y << -a, a * u;
  }
}

// At the tip the block is as small as a factor can bear, and refinement removes it.
void ConeFaces::weigh(const Iterate& point, ConeScaling& scaling) const {
  for (int k = 0; k < length(faces_); ++k) {
    if (faces_[k] != Face::boundary) {
      scaling.set(k, faces_[k] == Face::tip ? kFirstRegularisation : model_.pinning_weight());
      continue;
    }
    const auto s = model_.cones.piece(point.cone_s, k);
    const auto y = model_.cones.rows_of(point.y, k);
    const double ratio = std::clamp(std::abs(s[0]) / (std::abs(y[0]) + kTiny), 1e-6, 1e6);
    scaling.set_on_boundary(k, ratio, (s + y).tail(s.size() - 1).normalized());
  }
}

int ConeFaces::swap_violators(const Iterate& point, double violated, double& worst) {
  int swaps = 0;
  const double extent = std::max(largest(point.x), 1.0),
               gradient = std::max(largest(point.y), kTiny);
  for (int k = 0; k < length(faces_); ++k) {
    const auto s = model_.cones.piece(point.cone_s, k);
    const auto z = -model_.cones.rows_of(point.y, k);
    const double primal = (faces_[k] == Face::boundary ? -s[0] : excess(s)) / extent;
    const double dual = (faces_[k] == Face::boundary ? -z[0] : excess(z)) / gradient;
    if (std::max(primal, dual) <= violated) continue;
    const bool has_boundary = faces_[k] != Face::boundary && s.size() > 1;
    faces_[k] = has_boundary ? Face::boundary : primal > dual ? Face::tip : Face::inside;
    worst = std::max({worst, primal, dual});
    ++swaps;
  }
  return swaps;
}

}  // namespace fastpdip::detail
