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
void ConeFaces::project(Iterate& point) {
  if (faces_.empty()) return;
  point.cone_s = model_.cone_slack(point.x);
  model_.cones.for_each(
      [&](int k) {
        auto s = model_.cones.piece(point.cone_s, k);
        auto y = model_.cones.rows_of(point.y, k);
        if (const Nonsymmetric* kind = model_.cones.kind(k).nonsymmetric()) {
          found_[k] = kind->face(s, -y);
          s = found_[k].s;
          y = -found_[k].z;
          return;
        }
        if (faces_[k] == Face::inside) y.setZero();
        if (faces_[k] == Face::tip) s.setZero();
        if (faces_[k] != Face::boundary) return;
        const auto rest = s.size() - 1;
        const Vector u = (s.tail(rest) + y.tail(rest)).normalized();
        const double r = (s[0] + u.dot(s.tail(rest))) / 2, a = (u.dot(y.tail(rest)) - y[0]) / 2;
        s << r, r * u;
        y << -a, a * u;
      },
      Cones::Pass::with_logarithms);
}

void ConeFaces::keep_signs(Iterate& point) const {
  const Cones& cones = model_.cones;
  if (cones.nonsymmetric_count == 0) return;
  Indices entries(model_.rows(), 0);
  for (int at = 0; at < model_.A.nonZeros(); ++at) ++entries[model_.A.innerIndexPtr()[at]];
  for (int j = 0; j < model_.variables(); ++j) {
    for (SparseMatrix::InnerIterator entry(model_.A, j); entry; ++entry) {
      const int i = entry.index(), at = i - cones.first_row;
      if (!cones.holds(i) || entries[i] > 1 || entry.value() * point.x[j] >= model_.b[i]) continue;
      if (point.cone_s[at] >= 0) point.x[j] = (point.cone_s[at] + model_.b[i]) / entry.value();
    }
  }
}

// At the tip the block is as small as a factor can bear, and refinement removes it.
void ConeFaces::weigh(const Iterate& point, ConeScaling& scaling) const {
  for (int k = 0; k < length(faces_); ++k) {
    if (scaling.is_nonsymmetric(k)) {
      scaling.set_on_face(k, found_[k], kFirstRegularisation, model_.pinning_weight());
      continue;
    }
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
    if (model_.cones.kind(k).nonsymmetric() != nullptr) continue;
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
