// The power cone: (u, v, w) with u^alpha v^beta >= |w|, where beta = 1 - alpha.
#include "cones/nonsymmetric.hpp"
#include "linalg/powers_of_two.hpp"

namespace fastpdip::detail {
namespace {

class Power final : public Nonsymmetric {
 public:
  explicit Power(double alpha)
      : Nonsymmetric(0, 1, 2, alpha, true), alpha_(alpha), beta_(1 - alpha) {}

 private:
  bool equals(const ConeKind& other) const override {
    return other.nonsymmetric() != nullptr && other.nonsymmetric()->theta == alpha_;
  }

  // e is the point that is its own shadow.
  double inward(int entry) const override {
    return entry == 2 ? 0 : std::sqrt(1 + (entry == 0 ? alpha_ : beta_));
  }

  double mean(double u, double v) const {
    return std::isnormal(u / v) ? v * std::pow(u / v, alpha_)
                                : std::pow(u, alpha_) * std::pow(v, beta_);
  }
  Height height(double u, double v) const override {
    const double g = mean(u, v);
    return {g, beta_ * g};
  }

  Eigen::Matrix3d dual_map() const override {
    return Triple(1 / alpha_, 1 / beta_, 1).asDiagonal();
  }

  // One entry is changed: that which needs the least.
  void move_into_dual(Eigen::Ref<Vector> y) const override {
    y.head(2) = y.head(2).cwiseMin(0);
    const double a = -y[0] / alpha_, b = -y[1] / beta_, c = std::abs(y[2]), g = mean(a, b);
    if (c <= g) return;
    const Triple enough(-alpha_ * c * std::pow(c / b, beta_ / alpha_),
                        -beta_ * c * std::pow(c / a, alpha_ / beta_), std::copysign(g, y[2]));
    int entry = 0;
    (enough - y).cwiseAbs().minCoeff(&entry);
    y[entry] = enough[entry];
  }

  // The cone is the same with u times a, v times b and w times their mean.
  Vector scales_for(const Piece& sizes) const override {
    if (sizes[0] == 0 || sizes[1] == 0) return ConeKind::scales_for(sizes);
    const double a = nearest_power_of_two(1 / sizes[0]), b = nearest_power_of_two(1 / sizes[1]);
    return Triple(a, b, mean(a, b)) / nearest_power_of_two(std::max(1.0, sizes[2] * mean(a, b)));
  }

  // x = (g^2 - w^2) / 2w^2 solves an equation whose right side is log(g / |w|) for z's image in the
  // cone. The left side is about 2x near zero, and log(x) / 2 far from it.
  Triple shadow(const Triple& z) const override {
    const double A = 1 + 1 / alpha_, B = 1 + 1 / beta_;
    const double ratio = mean(z[0] / alpha_, z[1] / beta_) / std::abs(z[2]);
    if (ratio * ratio > 1 / kEpsilon) return {(1 + alpha_) / z[0], (1 + beta_) / z[1], 0};
    const double least = std::max(ratio * ratio - 1, kEpsilon) / 8,
                 goal = std::log1p(8 * least) / 2;
    const auto equation = [&](double multiple) {
      const double x = multiple * least;
      return std::pair(
          alpha_ * std::log1p(A * x) + beta_ * std::log1p(B * x) - std::log1p(2 * x) / 2 - goal,
          least * (alpha_ * A / (1 + A * x) + beta_ * B / (1 + B * x) - 1 / (1 + 2 * x)));
    };
    const double inverse = 1 / (least * find_root(equation, 2, 1, 4));
    return {alpha_ * (inverse + A) / z[0], beta_ * (inverse + B) / z[1], -inverse / z[2]};
  }

  // The third entry of s - z is shared between the two, in the ratio exp(x). Each of the other
  // entries then follows from a quadratic, since s_u z_u = alpha |s_w z_w| and likewise for v.
  ConeFace boundary_face(const Triple& s, const Triple& z) const override {
    constexpr double kWidest = 150;
    const Triple point = (s - z) / (largest(s - z) + kTiny);
    const double w = std::abs(point[2]), sign = side(point);
    if (w <= kEpsilon * kEpsilon) {
      return ConeFace::on_axes(s - z, {point[0] > 0, point[1] > 0, point[0] > 0});
    }
    Triple primal, dual;
    const auto equation = [&](double x) {
      const double odds = std::exp(x), share = odds / (1 + odds), rest = 1 / (1 + odds);
      primal[2] = sign * w * share;
      dual[2] = -sign * w * rest;
      double slope = rest;
      for (const int i : {0, 1}) {
        const double weight = i == 0 ? alpha_ : beta_, product = weight * w * w * share * rest;
        const double root = std::sqrt(point[i] * point[i] + 4 * product),
                     larger = (root + std::abs(point[i])) / 2;
        (point[i] > 0 ? primal : dual)[i] = larger;
        (point[i] > 0 ? dual : primal)[i] = product / larger;
        slope -= weight * (rest - share) * dual[i] / root;
      }
      return std::pair(std::log(w * share / mean(primal[0], primal[1])), slope);
    };
    const double guess = std::log((std::abs(s[2]) + kTiny) / (std::abs(z[2]) + kTiny));
    equation(std::clamp(find_root(equation, guess, -kWidest, kWidest), -kWidest, kWidest));
    return ConeFace::on_curve(s, z, primal, {-beta_ * primal[0], alpha_ * primal[1], 0}, dual,
                              {beta_ * dual[0], -alpha_ * dual[1], 0});
  }

  double alpha_, beta_;
};

}  // namespace

SharedKind power_cone(double alpha) { return std::make_shared<Power>(alpha); }

}  // namespace fastpdip::detail
