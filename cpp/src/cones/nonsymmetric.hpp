// What the exponential and the power cone share. Each has two entries p, r >= 0, and a third, t,
// that lies under a concave function g(p, r) which is homogeneous of degree one.
#pragma once

#include <cmath>

#include "cones/kind.hpp"

namespace fastpdip::detail {

/// A point as s - z, with s in the cone, z in its dual and s'z = 0 (Moreau). While the two stay on
/// their faces, ds = -give_i dz along each of three orthogonal axes. A give may be 0 or infinite.
struct ConeFace {
  Triple s, z;
  Eigen::Matrix3d axes;
  Triple give;

  /// Where each entry belongs to s or to z.
  static ConeFace on_axes(const Triple& point, const Eigen::Array<bool, 3, 1>& is_primal);
  /// On the curved boundary. Each ray comes with its derivative in one parameter of that boundary.
  static ConeFace on_curve(const Triple& s, const Triple& z, Triple s_ray, Triple s_turn,
                           Triple z_ray, Triple z_turn);
};

class Nonsymmetric : public ConeKind {
 public:
  /// With a = dp / p and b = dr / r, dg = value a - slope (a - b), the slope changes by the share
  /// theta a + (1 - theta) b, and d^2 g = -theta slope (a - b)^2.
  struct Height {
    double value, slope;
  };
  /// For p, r > 0.
  virtual Height height(double p, double r) const = 0;
  /// The s at which minus the gradient of the barrier is z, for a z inside the dual cone.
  virtual Triple shadow(const Triple& z) const = 0;

  /// Of an s and a z that nearly share one.
  ConeFace face(const Triple& s, const Triple& z) const;
  /// exp(-barrier) if s is inside the cone, and otherwise 0. The barrier has degree three:
  /// -log(g - t) - log(pr), or -log(g^2 - t^2) - log(pr / g) if t is bounded on both sides.
  double depth(const Triple& s) const;
  /// The sign of t in the nearer of its bounds.
  double side(const Triple& s) const { return is_two_sided && s[t] < 0 ? -1 : 1; }

  bool has_sign(int entry) const final { return entry != t; }
  double excess(const Piece& s) const final { return tangent(s).excess; }
  Vector normal(const Piece& s) const final { return tangent(s).normal; }
  const Nonsymmetric* nonsymmetric() const final { return this; }

  const int p, r, t;  ///< the places of those entries
  const double theta;
  const bool is_two_sided;

 protected:
  Nonsymmetric(int p, int r, int t, double theta, bool is_two_sided)
      : p(p), r(r), t(t), theta(theta), is_two_sided(is_two_sided) {}

  /// Where s - z is neither in the cone nor in minus its dual.
  virtual ConeFace boundary_face(const Triple& s, const Triple& z) const = 0;

 private:
  struct Tangent {
    double excess;
    Triple normal;
  };
  Tangent tangent(const Triple& s) const;
};

constexpr int kMostRootSteps = 100;
constexpr double kLastRootStep = 1e-8;  // its square is the error that it leaves

/// The root in [low, high] of a function that is negative before it and positive after. `f` returns
/// its value and its slope. This is Newton's method, with bisection where that leaves the bracket.
template <class Function>
double find_root(const Function& f, double x, double low, double high) {
  x = std::clamp(x, low, high);
  for (int k = 0; k < kMostRootSteps; ++k) {
    const auto [value, slope] = f(x);
    (value > 0 ? high : low) = x;
    const double next = x - value / slope, reach = 1 + std::abs(x);
    if (slope > 0 && std::abs(next - x) <= kLastRootStep * reach) return next;
    if (high - low <= kEpsilon * reach) break;
    x = next > low && next < high ? next : std::clamp((low + high) / 2, x - reach, x + reach);
  }
  return x;
}

}  // namespace fastpdip::detail
