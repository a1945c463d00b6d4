// The exponential cone: (u, v, w) with u <= v (log(w / v) + shift). The shift is 0 in the caller's
// units, and lets the row of w have a scale of its own.
#include "cones/nonsymmetric.hpp"
#include "linalg/powers_of_two.hpp"

namespace fastpdip::detail {
namespace {

class Exponential final : public Nonsymmetric {
 public:
  explicit Exponential(double shift) : Nonsymmetric(1, 2, 0, 1, false), shift_(shift) {}

 private:
  // With no shift, e is the point that is its own shadow.
  double inward(int entry) const override {
    constexpr double kU = -0.8278383991, kV = 0.8051020016, kW = 1.2909277099;
    return entry == 0 ? kU + shift_ * kV : entry == 1 ? kV : kW;
  }

  static double log_of_ratio(double a, double b) {
    return std::isnormal(a / b) ? std::log(a / b) : std::log(a) - std::log(b);
  }
  Height height(double v, double w) const override {
    return {v * (log_of_ratio(w, v) + shift_), v};
  }

  // The height is largest at one v, and falls on both sides of it.
  Vector moved(const Piece& s, const Vector& by) const override {
    const double way = (s[2] + by[2]) * std::exp(shift_ - 1) - s[1];
    return Triple(s[0] - by[0], s[1] + (way < 0 ? -1 : 1) * std::min(by[1], std::abs(way)),
                  s[2] + by[2]);
  }

  void move_onto_edge(Eigen::Ref<Vector> s) const override {
    s[0] = std::min(s[0], 0.0);
    s[1] = 0;
  }

  Eigen::Matrix3d dual_map() const override {
    return Eigen::Matrix3d{{1 - 2 * shift_, -1, 0}, {-1, 0, 0}, {0, 0, 1}};
  }

  // With z = (-a, b, c), the dual cone is b >= a (shift - 1 - log(c / a)). Of b and c, the one that
  // needs the less is raised.
  void move_into_dual(Eigen::Ref<Vector> y) const override {
    const double a = std::max(y[0], 0.0), b = -y[1], c = std::max(-y[2], 0.0);
    const double least_b = a > 0 ? a * (shift_ - 1 - log_of_ratio(c, a)) : 0;
    y << a, -b, -c;
    if (b >= least_b) return;
    const double least_c = a > 0 ? a * std::exp(shift_ - 1 - b / a) : kInfinity;
    if (least_b - b <= least_c - c) {
      y[1] = -least_b;
    } else {
      y[2] = -least_c;
    }
  }

  Vector scales_for(const Piece& sizes) const override {
    const double both = std::max(sizes[0], sizes[1]);
    if (both == 0 || sizes[2] == 0) return ConeKind::scales_for(sizes);
    return Triple(both, both, sizes[2]).cwiseInverse().unaryExpr(&nearest_power_of_two);
  }

  SharedKind scaled(const Piece& scales) const override {
    if (scales[1] == scales[2]) return nullptr;
    return std::make_shared<Exponential>(shift_ + std::log(scales[1] / scales[2]));
  }

  // x = (g - u) / v solves x + log(1 + x) = the same ratio for z's image in the cone.
  Triple shadow(const Triple& z) const override {
    const double a = -z[0], goal = z[1] / a + 1 - shift_ + log_of_ratio(z[2], a);
    const auto equation = [goal](double x) {
      return std::pair(x + std::log1p(x) - goal, 1 + 1 / (1 + x));
    };
    const double least = std::max(goal, kEpsilon) / 2;
    const double x = find_root(equation, least * (1 + least / (4 + least)), least, 2 * least);
    const double v = 1 / (a * std::max(x, least));
    return {v * (1 + z[1] / a - 2 * x), v, v * (1 + x) * a / z[2]};
  }

  // The boundary's rays are (x, 1, E) and their normals (-1, x - 1, 1 / E), with E = exp(x -
  // shift). Given x, the first two entries of s - z fix the lengths of both. The third is then an
  // equation for x, with one root where both lengths are positive (Friberg). It is divided by E or
  // by 1 / E, whichever is larger, so nothing overflows.
  ConeFace boundary_face(const Triple& s, const Triple& z) const override {
    const double u = s[0] - z[0], v = s[1] - z[1], w = s[2] - z[2];
    const double noise = kEpsilon * largest(s - z);
    if (u <= noise && v <= noise) return ConeFace::on_axes(s - z, {true, false, w > 0});
    const auto equation = [&](double x) {
      const double small = std::exp(-std::abs(x - shift_)), square = small * small;
      const double primal = v + (x - 1) * u, dual = u - x * v, third = w * (x * x - x + 1) * small,
                   third_slope = w * (2 * x - 1) * small;
      return x > shift_ ? std::pair(primal - dual * square - third,
                                    u + (v + 2 * dual) * square - third_slope + third)
                        : std::pair(primal * square - dual - third,
                                    (u + 2 * primal) * square + v - third_slope - third);
    };
    const double guess = v > noise && s[1] > -z[0] && s[1] > 0 ? s[0] / s[1]
                         : z[0] < 0                            ? 1 - z[1] / z[0]
                                                               : 0;
    const double far = 1 / kEpsilon, low = u > 0 ? std::max(1 - v / u, -far) : -far,
                 high = v > 0 ? std::min(u / v, far) : far;
    const double x = find_root(equation, guess, low, high);
    const double up = std::exp(std::min(x - shift_, 0.0)),
                 down = std::exp(std::min(shift_ - x, 0.0));
    return ConeFace::on_curve(s, z, {x * down, down, up}, {down, 0, up}, {-up, (x - 1) * up, down},
                              {0, up, -down});
  }

  double shift_;
};

}  // namespace

const SharedKind& exponential_cone() {
  static const SharedKind kind = std::make_shared<Exponential>(0);
  return kind;
}

}  // namespace fastpdip::detail
