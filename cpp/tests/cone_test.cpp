// The geometry of each kind of cone alone.
#include "check.hpp"
#include "cones/kind.hpp"
#include "linalg/random.hpp"

namespace cone_test {
namespace {

using namespace fastpdip::detail;

Vector drawn(int seed) {
  return Vector::NullaryExpr(4, [=](Eigen::Index i) { return 2 * uniform(i, seed) - 1; });
}

template <class Test>
void on_each_kind(const Test& test) {
  for (int seed = 0; seed < 50; ++seed) {
    test(second_order_cone(), drawn(seed), drawn(seed + 100));
    test(rotated_cone(), drawn(seed), drawn(seed + 100));
  }
}

TEST(the_excess_changes_sign_at_the_boundary) {
  CHECK(second_order_cone().excess(Eigen::Vector3d(5, 3, 4)) == 0);
  CHECK(second_order_cone().excess(Eigen::Vector3d(5, 3, 4.001)) > 0);
  CHECK(rotated_cone().excess(Eigen::Vector3d(0x1p60, 0x1p-60, 1)) == 0);
  CHECK(rotated_cone().excess(Eigen::Vector3d(0x1p60, 0x1p-60, 1.001)) > 0);
  CHECK(rotated_cone().excess(Eigen::Vector3d(0x1p60, 0x1p-60, 0.999)) < 0);
  CHECK(rotated_cone().excess(Eigen::Vector3d(-1, -1, 0)) > 0);
}

TEST(the_normal_is_the_gradient_of_the_excess) {
  on_each_kind([](const ConeKind& kind, const Vector& s, const Vector& move) {
    const double slope = (kind.excess(s + 1e-6 * move) - kind.excess(s - 1e-6 * move)) / 2e-6;
    CHECK(std::abs(slope - kind.normal(s).dot(move)) < 1e-6);
  });
}

TEST(a_multiplier_in_the_dual_cone_makes_no_acute_angle_with_the_cone) {
  on_each_kind([](const ConeKind& kind, Vector s, Vector y) {
    s.head(kind.leading()).array() += std::max(kind.excess(s), 0.0);
    kind.move_into_dual(y);
    CHECK(kind.excess(s) < 1e-14 && s.dot(y) < 1e-14);
  });
}

}  // namespace
}  // namespace cone_test
