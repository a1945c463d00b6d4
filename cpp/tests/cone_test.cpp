// The geometry of each kind of cone alone.
#include <Eigen/LU>

#include "check.hpp"
#include "cones/barrier_scaling.hpp"
#include "linalg/random.hpp"

namespace cone_test {
namespace {

using namespace fastpdip::detail;

Vector drawn(int seed) {
  return Vector::NullaryExpr(4, [=](Eigen::Index i) { return 2 * uniform(i, seed) - 1; });
}

std::vector<SharedKind> nonsymmetric_kinds() {
  return {exponential_cone(), exponential_cone()->scaled(Triple(1, 1, 8)), power_cone(0.5),
          power_cone(0.1), power_cone(0.8)};
}

template <class Test>
void on_each_kind(const Test& test) {
  for (int seed = 0; seed < 50; ++seed) {
    test(*second_order_cone(), drawn(seed), drawn(seed + 100));
    test(*rotated_cone(), drawn(seed), drawn(seed + 100));
    for (const SharedKind& kind : nonsymmetric_kinds()) {
      test(*kind, drawn(seed).head(3), drawn(seed + 100).head(3));
    }
  }
}

/// With an s inside the cone, a z inside its dual, and any two moves.
template <class Test>
void on_each_interior_pair(const Test& test) {
  on_each_kind([&](const ConeKind& kind, const Vector& a, const Vector& b) {
    if (kind.nonsymmetric() == nullptr) return;
    const auto inside = [&](const Triple& v) -> Triple {
      return v + (kind.excess(v) + 0.05) * kind.inward_direction(3);
    };
    test(*kind.nonsymmetric(), inside(a), Triple(kind.dual_map().inverse() * inside(b)), b, a);
  });
}

/// Minus the gradient of the barrier, by differences.
Triple shadow_of(const Nonsymmetric& kind, const Triple& s) {
  return Triple::NullaryExpr([&](Eigen::Index i) {
    const Triple move = 1e-6 * Triple::Unit(i);
    return std::log(kind.depth(s + move) / kind.depth(s - move)) / 2e-6;
  });
}

TEST(the_excess_changes_sign_at_the_boundary) {
  CHECK(second_order_cone()->excess(Eigen::Vector3d(5, 3, 4)) == 0);
  CHECK(second_order_cone()->excess(Eigen::Vector3d(5, 3, 4.001)) > 0);
  CHECK(rotated_cone()->excess(Eigen::Vector3d(0x1p60, 0x1p-60, 1)) == 0);
  CHECK(rotated_cone()->excess(Eigen::Vector3d(0x1p60, 0x1p-60, 1.001)) > 0);
  CHECK(rotated_cone()->excess(Eigen::Vector3d(0x1p60, 0x1p-60, 0.999)) < 0);
  CHECK(rotated_cone()->excess(Eigen::Vector3d(-1, -1, 0)) > 0);
}

TEST(the_normal_is_the_gradient_of_the_excess) {
  on_each_kind([](const ConeKind& kind, const Vector& s, const Vector& move) {
    const double slope = (kind.excess(s + 1e-6 * move) - kind.excess(s - 1e-6 * move)) / 2e-6;
    CHECK(std::abs(slope - kind.normal(s).dot(move)) < 1e-6);
  });
}

TEST(a_multiplier_in_the_dual_cone_makes_no_acute_angle_with_the_cone) {
  on_each_kind([](const ConeKind& kind, Vector s, Vector y) {
    s += std::max(kind.excess(s), 0.0) * kind.inward_direction(length(s));
    kind.move_into_dual(y);
    CHECK(kind.excess(s) < 1e-14 && s.dot(y) < 1e-14);
  });
}

TEST(the_exponential_cone_at_its_edges_and_where_exp_overflows) {
  const ConeKind& cone = *exponential_cone();
  for (const double u : {-700.0, -30.0, 0.0, 1.0, 700.0}) {
    CHECK(cone.excess(Triple(u, 1, 1.000001 * std::exp(u))) <= 0);
    CHECK(u < -30 || cone.excess(Triple(u, 1, 0.999999 * std::exp(u))) > 0);
  }
  CHECK(cone.excess(Triple(-1, 0, 2)) == 0 && cone.excess(Triple(0, 0, 0)) == 0);
  CHECK(cone.excess(Triple(1e-9, 0, 2)) > 0 && cone.excess(Triple(-1, -1e-9, 2)) > 0);
  CHECK(cone.excess(Triple(-1e6, 1, -1e-9)) > 0);
  for (const Triple& s : {Triple(1e4, 1, 1e100), Triple(1, 1e-300, 1), Triple(1e100, 1e-100, 1)}) {
    CHECK(cone.excess(s) > 0 && std::isfinite(cone.excess(s)) && cone.normal(s).dot(s) > 0);
  }
}

TEST(the_power_cone_at_its_edges) {
  const SharedKind cone = power_cone(0.25);
  for (const double sign : {-1, 1}) {
    CHECK(cone->excess(Triple(0x1p120, 0x1p-40, sign * 0.999999)) < 0);
    CHECK(cone->excess(Triple(0x1p120, 0x1p-40, sign * 1.000001)) > 0);
    CHECK(cone->excess(Triple(1, 0, sign * 1e-9)) > 0);
  }
  CHECK(cone->excess(Triple(1, 0, 0)) == 0 && cone->excess(Triple(-1, 1, 0)) > 0);
}

TEST(a_move_finds_the_best_point_within_its_reach) {
  on_each_kind([](const ConeKind& kind, const Vector& s, const Vector& move) {
    const Vector reach = Vector::Constant(s.size(), 0.1);
    CHECK(kind.excess_after_move(s, reach) <= 0 || kind.excess(s + 0.1 * move) > 0);
  });
}

TEST(a_point_is_the_shadow_of_its_shadow) {
  on_each_interior_pair([](const Nonsymmetric& kind, const Triple& s, auto&&...) {
    CHECK(largest(kind.shadow(shadow_of(kind, s)) - s) < 1e-6);
  });
}

TEST(the_scaling_maps_z_and_the_shadow_of_s) {
  on_each_interior_pair([](const Nonsymmetric& kind, const Triple& s, const Triple& z, auto&&...) {
    Eigen::Matrix3d R = BarrierScaling().update(kind, s, z);
    orthogonalise_columns(&R, 1);
    CHECK(Eigen::Matrix3d(R.transpose() * R).isDiagonal(1e-14));
    CHECK((R * R.transpose() * z).isApprox(s, 1e-10));
    CHECK((R * R.transpose() * shadow_of(kind, s)).isApprox(kind.shadow(z), 1e-5));
  });
}

// On the central path, z = shadow(s) holds to second order along a corrected step.
TEST(the_corrector_is_the_second_derivative_of_the_shadow) {
  on_each_interior_pair([](const Nonsymmetric& kind, const Triple&, const Triple& z,
                           const Triple& move, const Triple&) {
    BarrierScaling scaling;
    const Triple s = kind.shadow(z), dz = 1e-5 * move;
    scaling.update(kind, s, z);
    const Triple ahead = kind.shadow(z + dz), behind = kind.shadow(z - dz);
    CHECK(scaling.correction(0, (ahead - behind) / 2, dz).isApprox((ahead + behind) / 2 - s, 1e-2));
  });
}

TEST(a_face_splits_a_point_between_the_cone_and_its_dual) {
  on_each_kind([](const ConeKind& kind, const Vector& point, const Vector& /*move*/) {
    if (kind.nonsymmetric() == nullptr) return;
    const ConeFace face = kind.nonsymmetric()->face(point, Triple::Zero()),
                   mirror = kind.nonsymmetric()->face(Triple::Zero(), -point);
    CHECK(largest(face.s - mirror.z - point) < 1e-12 && std::abs(face.s.dot(mirror.z)) < 1e-12);
    CHECK(kind.excess(face.s) < 1e-12 && kind.excess(kind.dual_map() * mirror.z) < 1e-12);
  });
}

}  // namespace
}  // namespace cone_test
