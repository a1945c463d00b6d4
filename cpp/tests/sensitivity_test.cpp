#include <fastpdip/fastpdip.hpp>

#include "check.hpp"

namespace {

TEST(a_derivative_agrees_with_itself_and_with_a_difference) {
  fastpdip::QP problem{Eigen::Matrix3d{{2, 1, 0}, {1, 3, 0}, {0, 0, 4}}, Eigen::Vector3d(-4, -5, 3),
                       Eigen::RowVector3d(1, 2, 1), 1};
  problem.lb = 0;
  const fastpdip::Result result = fastpdip::solve(problem);
  fastpdip::Derivative derivative = fastpdip::differentiate(problem, result);
  fastpdip::Perturbation change;
  change.G = Eigen::RowVector3d(1, -1, 0);
  const Eigen::VectorXd dx = derivative.jvp(change);
  problem.G = Eigen::RowVector3d(1 + 1e-7, 2 - 1e-7, 1);
  CHECK(dx.isApprox((fastpdip::solve(problem).x - result.x) / 1e-7, 1e-5));
  CHECK(std::abs(derivative.vjp(Eigen::Vector3d::Ones(), true).G.cwiseProduct(change.G).sum() -
                 dx.sum()) < 1e-12);
}

TEST(a_path_has_its_turning_points) {
  const fastpdip::SimplexQP problem{Eigen::Matrix3d::Identity(), Eigen::Vector3d::Zero()};
  const fastpdip::Path path = fastpdip::solve_path(problem, Eigen::Vector3d(0, -1, -2));
  CHECK(path.t.isApprox(Eigen::Vector3d(0, 2.0 / 3, 2)));
  CHECK(path(1).isApprox(Eigen::Vector3d(0, 0.25, 0.75)));
  CHECK(path(9).isApprox(Eigen::Vector3d(0, 0, 1)));
}

}  // namespace
