#include "cones/cone_scaling.hpp"

namespace fastpdip::detail {

void ConeScaling::update(const Vector& s, const Vector& z) {
  cones_.for_each([&](int k) {
    const auto primal = cones_.piece(s, k), dual = cones_.piece(z, k);
    const double s_root = root_determinant(primal), z_root = root_determinant(dual);
    const double twice_gamma =
        std::sqrt(2 + 2 * std::max(1.0, primal.dot(dual) / (s_root * z_root)));
    auto w = cones_.piece(w_, k);
    w = (primal / s_root - dual / z_root) / twice_gamma;
    w[0] = std::sqrt(1 + w.tail(w.size() - 1).squaredNorm());
    eta_[k] = std::sqrt(s_root / z_root);
    decompose(k);
  });
}

void ConeScaling::set(int k, double weight) {
  cones_.piece(w_, k).setZero()[0] = 1;
  eta_[k] = std::sqrt(weight);
  decompose(k);
}

void ConeScaling::set_all(double weight) {
  for (int k = 0; k < cones_.count(); ++k) set(k, weight);
}

// The eigenvalues of W^2 are about `ratio` * 4 w_0^2 along s, `ratio` / (4 w_0^2) along z, and
// `ratio` orthogonal to both. On the boundary w_0 is infinite. `kLength` stands in for it, and is
// about the largest value that can still be factorised accurately.
void ConeScaling::set_on_boundary(int k, double ratio, const Vector& direction) {
  constexpr double kLength = 3e3;
  cones_.piece(w_, k) << std::sqrt(1 + kLength * kLength), kLength * direction;
  eta_[k] = std::sqrt(ratio);
  decompose(k);
}

void ConeScaling::multiply(bool inverse, Eigen::Ref<Vector> v) const {
  const double sign = inverse ? -1 : 1;
  cones_.for_each([&](int k) {
    const double* w = &w_[cones_.starts[k]];
    double* piece = &v[cones_.starts[k]];
    const int size = cones_.size(k);
    double along = 0;
    for (int i = 1; i < size; ++i) along += w[i] * piece[i];
    const double scale = inverse ? 1 / eta_[k] : eta_[k],
                 share = sign * piece[0] + along / (1 + w[0]);
    piece[0] = scale * (w[0] * piece[0] + sign * along);
    for (int i = 1; i < size; ++i) piece[i] = scale * (piece[i] + share * w[i]);
  });
}

// With l = Wz, the Jordan product o, and the predictor's steps ds_p and dz_p, the equation is
//   l o (W dz + W^-1 ds) = centre (1, 0) - l o l - (W dz_p) o (W^-1 ds_p).
Vector ConeScaling::correction(Vector lambda, double centre, Vector ds, Vector dz) const {
  multiply(false, lambda);
  multiply(true, ds);
  multiply(false, dz);
  Vector shifts(cones_.rows());
  cones_.for_each([&](int k) {
    const auto l = cones_.piece(lambda, k), a = cones_.piece(ds, k), b = cones_.piece(dz, k);
    auto shift = cones_.piece(shifts, k);
    shift = -a[0] * b - b[0] * a;
    shift[0] = centre - a.dot(b);
    const double first = (2 * l[0] * shift[0] - l.dot(shift)) / std::pow(root_determinant(l), 2);
    shift = (shift - first * l) / l[0];
    shift[0] = first;
  });
  multiply(false, shifts);
  return shifts;
}

void ConeScaling::decompose(int k) {
  const auto own = w(k);
  const double length = radius(own), omega = own[0] + length, square = eta_[k] * eta_[k];
  auto values = cones_.piece(eigenvalues_, k), mirror = cones_.piece(mirrors_, k);
  values.setConstant(square);
  mirror[0] = length < kEpsilon ? 0 : std::copysign(1.0, own[1]);
  if (mirror[0] == 0) return;
  values[0] *= omega * omega;
  values[1] /= omega * omega;
  const double scale = 1 / std::sqrt(length * (length + std::abs(own[1])));
  for (int i = 1; i < cones_.size(k); ++i) mirror[i] = scale * own[i];
  mirror[1] += scale * mirror[0] * length;
}

// NOLINTNEXTLINE(performance-unnecessary-value-param): a Ref is written through
void ConeScaling::multiply_twice(bool inverse, Eigen::Ref<Vector> v) const {
  multiply(inverse, v);
  multiply(inverse, v);
}

}  // namespace fastpdip::detail
