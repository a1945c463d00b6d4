#include "cones/barrier_scaling.hpp"

#include <Eigen/LU>

namespace fastpdip::detail {

using Eigen::Vector2d;

Triple BarrierScaling::to_local(const Triple& ds) const {
  const int p = kind_->p, r = kind_->r, t = kind_->t;
  const double a = ds[p] / frame_(p, 0), short_of_a = a - ds[r] / frame_(r, 0);
  return {a, (ds[t] - a * frame_(t, 0) - short_of_a * frame_(t, 2)) / frame_(t, 1), short_of_a};
}

Eigen::Matrix3d BarrierScaling::update(const Nonsymmetric& kind, const Triple& s, const Triple& z) {
  // Nearer to the central path than this, the two shadows differ from s and z by little but
  // round-off.
  constexpr double kCentred = 1e-4;
  kind_ = &kind;
  const auto [g, slope] = kind.height(s[kind.p], s[kind.r]);
  const double side = kind.side(s), room = std::max(g - side * s[kind.t], kEpsilon * slope),
               by_far_room = kind.is_two_sided ? 1 / (2 * g - room) : 0;
  frame_.setZero().col(0) = s;
  frame_(kind.t, 1) = -side * room;
  frame_(kind.t, 2) = -side * slope;
  frame_(kind.r, 2) = -s[kind.r];
  shares_ << 1, 1, 1, 1, 1, -room * by_far_room, 0, 0, 0, -2 * slope * by_far_room, 0, -1;
  weights_ << 1, 0, 1, 1;
  if (kind.is_two_sided) weights_ << 1, 1, 1 - kind.theta, kind.theta;
  bends_ = kind.theta * slope * Vector2d(1 / room, by_far_room);
  const auto shares = shares_.bottomRows<2>();
  shadow_of_s_ = shares * weights_;
  Eigen::Matrix2d curvature = shares * weights_.asDiagonal() * shares.transpose() -
                              shadow_of_s_ * shadow_of_s_.transpose() / 3;
  curvature(1, 1) += bends_.sum();
  inverse_ = curvature.inverse();
  shadow_of_z_ = kind.shadow(z);

  const double mu = std::max(s.dot(z), kEpsilon * std::abs(s[kind.t] * z[kind.t])) / 3;
  const Vector2d local_z = frame_.rightCols<2>().transpose() * z / mu;
  Vector2d dz = local_z - shadow_of_s_, ds = -mu * to_local(shadow_of_z_).tail<2>();
  if (!(ds.dot(dz) > kCentred && dz.dot(inverse_ * dz) > kCentred)) {
    dz = Vector2d::UnitY();
    ds = inverse_.col(1);
  }
  const double product = ds.dot(dz);
  const Vector2d second = ds / std::sqrt(product),
                 third = Vector2d(-dz[1], dz[0]) *
                         (std::sqrt(ds.dot(curvature * ds) * inverse_.determinant()) / product);
  factor_ << std::sqrt(1.0 / 3), -second.dot(local_z) / 3, -third.dot(local_z) / 3,
      Vector2d::Zero(), second, third;
  factor_ /= std::sqrt(mu);
  return frame_ * factor_;
}

// F'''[x, y, .]. The last local entry is the a - b of `Nonsymmetric::Height`.
Triple BarrierScaling::third_derivative(const Triple& x, const Triple& y) const {
  const Eigen::Vector4d of_x = shares_.transpose() * x, of_y = shares_.transpose() * y;
  Eigen::Vector4d terms = -2 * weights_.cwiseProduct(of_x).cwiseProduct(of_y);
  const double bend = bends_.sum(), both = x[2] * y[2];
  terms.head<2>() -= both * bends_;
  terms[2] += bend * (kind_->theta * both - of_x[2] * y[2] - x[2] * of_y[2]);
  terms[3] += bend * ((1 - kind_->theta) * both + of_x[3] * y[2] + x[2] * of_y[3]);
  Triple derivative = shares_ * terms;
  derivative[2] -= bends_.dot(x[2] * of_y.head<2>() + y[2] * of_x.head<2>());
  return derivative;
}

// centre (the shadow of z) + E F'''[ds, F''^-1 dz] / 2
Triple BarrierScaling::correction(double centre, const Triple& ds, const Triple& dz) const {
  const Triple local = frame_.transpose() * dz;
  const Vector2d tail = inverse_ * (local.tail<2>() - local[0] / 3 * shadow_of_s_);
  const Triple solved((local[0] - shadow_of_s_.dot(tail)) / 3, tail[0], tail[1]);
  const Triple third = third_derivative(to_local(ds), solved);
  return centre * shadow_of_z_ + frame_ * (factor_ * (factor_.transpose() * third)) / 2;
}

// Each rotation waits for the last one's roots and divisions, so several matrices go side by side.
void orthogonalise_columns(Eigen::Matrix3d* factors, int count) {
  using Lanes = Eigen::Array<double, kFactorsAtOnce, 1>;
  Eigen::Array<double, kFactorsAtOnce, 9> R;
  for (int lane = 0; lane < kFactorsAtOnce; ++lane) R.row(lane) = factors[lane % count].reshaped();
  const auto dot = [&R](int a, int b) -> Lanes {
    return R.col(a) * R.col(b) + R.col(a + 1) * R.col(b + 1) + R.col(a + 2) * R.col(b + 2);
  };
  for (int k = 0, settled = 0; settled < 3 && k < kMostRootSteps; ++k) {
    const int a = 3 * (k % 3), b = 3 * ((k + 1) % 3);
    const Lanes aa = dot(a, a), bb = dot(b, b), ab = dot(a, b), half = (bb - aa) / 2;
    ++settled;
    if (!(ab.square() > 16 * kEpsilon * kEpsilon * aa * bb).any()) continue;
    const Lanes root = (half.square() + ab.square()).sqrt() + kTiny,
                tangent = ab / (half + (half < 0).select(-root, root)),
                cosine = (1 + tangent.square()).sqrt().inverse();
    for (int i = 0; i < 3; ++i) {
      const Lanes first = R.col(a + i);
      R.col(a + i) = cosine * (first - tangent * R.col(b + i));
      R.col(b + i) = cosine * (R.col(b + i) + tangent * first);
    }
    settled = 1;
  }
  for (int lane = 0; lane < count; ++lane) factors[lane].reshaped() = R.row(lane).transpose();
}

}  // namespace fastpdip::detail
