#include "cones/cones.hpp"
#include "linalg/powers_of_two.hpp"

namespace fastpdip::detail {
namespace {

class SecondOrder final : public ConeKind {
  bool has_sign(int entry) const override { return entry == 0; }
  double excess(const Piece& s) const override { return detail::excess(s); }
  Vector normal(const Piece& s) const override {
    Vector gradient = s / (radius(s) + kTiny);
    gradient[0] = -1;
    return gradient;
  }
  void move_into_dual(Eigen::Ref<Vector> y) const override { y[0] = std::min(y[0], -radius(y)); }
};

// It is the second-order cone ((p + m) / 2, (p - m) / 2, w), with formulas that do not cancel.
class Rotated final : public ConeKind {
  static double squares(const Piece& s) { return s.tail(s.size() - 2).squaredNorm(); }

  bool has_sign(int entry) const override { return entry < 2; }
  double excess(const Piece& s) const override {
    const double t = (s[0] + s[1]) / 2, norm = std::sqrt(std::pow(s[0] - s[1], 2) / 4 + squares(s));
    return t > 0 ? (squares(s) - s[0] * s[1]) / (norm + t) : norm - t;
  }

  // The slope in the larger of p and m is -(1 - |p - m| / 2 norm) / 2.
  Vector normal(const Piece& s) const override {
    const double half = std::abs(s[0] - s[1]) / 2,
                 norm = std::sqrt(half * half + squares(s)) + kTiny;
    const int larger = s[0] > s[1] ? 0 : 1;
    Vector gradient = s / norm;
    gradient[larger] = -squares(s) / (norm * (norm + half)) / 2;
    gradient[1 - larger] = -1 - gradient[larger];
    return gradient;
  }

  // It is the same cone with p times k and m over k.
  Vector scales_for(const Piece& sizes) const override {
    Vector boosts = Vector::Ones(sizes.size());
    if (sizes[0] > 0 && sizes[1] > 0) {
      boosts[0] = nearest_power_of_two(std::sqrt(sizes[1] / sizes[0]));
    }
    boosts[1] = 1 / boosts[0];
    return ConeKind::scales_for(sizes.cwiseProduct(boosts)).cwiseProduct(boosts);
  }

  Eigen::Matrix3d dual_map() const override { return Triple(2, 2, 1).asDiagonal(); }

  // The dual cone is |z_w|^2 <= 4 z_p z_m. The caller gets the sum and the difference of z_p and
  // z_m, which give the smaller one only to the round-off of the larger. Within that round-off it
  // is given the value that puts z on the boundary, which has all its digits.
  void move_into_dual(Eigen::Ref<Vector> y) const override {
    const double difference = y[0] - y[1],
                 sum = std::min(y[0] + y[1], -std::sqrt(difference * difference + squares(y)));
    const double product = squares(y) / 4,
                 larger = std::max((std::abs(difference) - sum) / 2, std::sqrt(product));
    const double smaller = -(sum + std::abs(difference)) / 2,
                 on_boundary = product > 0 ? product / larger : 0;
    y[difference < 0 ? 0 : 1] = -larger;
    y[difference < 0 ? 1 : 0] =
        smaller < on_boundary + 4 * kEpsilon * larger ? -on_boundary : -smaller;
  }
};

}  // namespace

Vector ConeKind::moved(const Piece& s, const Vector& by) const {
  Vector result = s + by;
  for (int i = 0; i < length(s); ++i) {
    if (!has_sign(i)) result[i] = std::max(std::abs(s[i]) - by[i], 0.0);
  }
  return result;
}

void ConeKind::move_onto_edge(Eigen::Ref<Vector> s) const {
  for (int i = 0; i < length(s); ++i) s[i] = has_sign(i) ? s[i] : 0;
}

Vector ConeKind::scales_for(const Piece& sizes) const {
  return Vector::Constant(sizes.size(), nearest_power_of_two(1 / sizes.maxCoeff()));
}

const SharedKind& second_order_cone() {
  static const SharedKind kind = std::make_shared<SecondOrder>();
  return kind;
}

const SharedKind& rotated_cone() {
  static const SharedKind kind = std::make_shared<Rotated>();
  return kind;
}

}  // namespace fastpdip::detail
