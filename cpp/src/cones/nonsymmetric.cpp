#include "cones/nonsymmetric.hpp"

#include <Eigen/Geometry>

namespace fastpdip::detail {

ConeFace ConeFace::on_axes(const Triple& point, const Eigen::Array<bool, 3, 1>& is_primal) {
  return {is_primal.select(point, 0), is_primal.select(0, -point), Eigen::Matrix3d::Identity(),
          is_primal.select(kInfinity, Triple::Zero())};
}

// Each of s and z keeps its own length, so the smaller loses no digits to the larger.
ConeFace ConeFace::on_curve(const Triple& s, const Triple& z, Triple s_ray, Triple s_turn,
                            Triple z_ray, Triple z_turn) {
  s_turn /= s_ray.norm();
  z_turn /= z_ray.norm();
  s_ray.normalize();
  z_ray.normalize();
  const Triple across = s_ray.cross(z_ray);
  const double s_length = std::max(s.dot(s_ray), 0.0), z_length = std::max(z.dot(z_ray), 0.0);
  ConeFace face{s_length * s_ray, z_length * z_ray, {}, {kInfinity, 0, 0}};
  face.axes << s_ray, across, z_ray;
  face.give[1] = (s_length * std::abs(across.dot(s_turn)) + kTiny) /
                 (z_length * std::abs(across.dot(z_turn)) + kTiny);
  return face;
}

ConeFace Nonsymmetric::face(const Triple& s, const Triple& z) const {
  const bool is_inside = depth(s - z) > 0;
  if (!is_inside && depth(dual_map() * (z - s)) == 0) return boundary_face(s, z);
  return ConeFace::on_axes(is_inside ? s : Triple(-z), {is_inside, is_inside, is_inside});
}

double Nonsymmetric::depth(const Triple& s) const {
  if (!(s[p] > 0 && s[r] > 0)) return 0;
  const double g = height(s[p], s[r]).value, room = g - side(s) * s[t];
  return room > 0 ? room * s[p] * s[r] * (is_two_sided ? 2 - room / g : 1) : 0;
}

// Along e, g - t rises and is concave, so Newton's method from under the root converges to it. The
// unknown is the distance from where the first of p and r is zero, and a step never passes that.
Nonsymmetric::Tangent Nonsymmetric::tangent(const Triple& s) const {
  const Triple e(inward(0), inward(1), inward(2));
  const int first = s[p] * e[r] < s[r] * e[p] ? p : r;
  const double edge = -s[first] / e[first], size = largest(s);
  Triple base = s + edge * e, gradient;
  base[first] = 0;
  base[p + r - first] = std::max(base[p + r - first], 0.0);
  move_onto_edge(gradient = base);
  const double least = gradient == base ? kInfinity : kEpsilon * kEpsilon * std::abs(edge);
  double distance = edge < 0 ? -edge : size;
  for (int k = 0; k < kMostRootSteps; ++k) {
    if (!(distance > least)) return {edge, -Triple::Unit(first) / e[first]};
    const Triple point = distance == -edge ? s : Triple(base + distance * e);
    const auto [g, slope] = height(point[p], point[r]);
    gradient[p] = (g - slope) / point[p];
    gradient[r] = slope / point[r];
    gradient[t] = -side(point);
    const double room = g + gradient[t] * point[t], step = -room / gradient.dot(e);
    if (std::abs(step) <= kLastRootStep * distance ||
        std::abs(room) <= 4 * kEpsilon * (std::abs(g) + slope + std::abs(s[t]))) {
      return {edge + distance + step, -gradient / gradient.dot(e)};
    }
    distance = step > -distance ? distance + step
                                : distance * std::clamp(std::exp(step / distance), kEpsilon, 1e-3);
  }
  return {edge + distance, -gradient / gradient.dot(e)};
}

}  // namespace fastpdip::detail
