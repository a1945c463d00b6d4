// A long-only portfolio, then the same one with a return target.
#include <fastpdip/fastpdip.hpp>
#include <iostream>

int main() {
  const Eigen::Matrix3d covariance{{0.04, 0.01, 0.00}, {0.01, 0.09, 0.02}, {0.00, 0.02, 0.16}};
  const Eigen::Vector3d mean{0.05, 0.08, 0.12};

  // min x'Qx + q'x on one simplex
  const fastpdip::Result safest =
      fastpdip::solve(fastpdip::SimplexQP{covariance, Eigen::Vector3d::Zero()});
  std::cout << to_string(safest.status) << ": " << safest.x.transpose() << '\n';

  // min x'Px/2 + q'x, so P = 2Q
  fastpdip::QP problem{2 * covariance, Eigen::Vector3d::Zero()};
  problem.A = Eigen::RowVector3d::Ones();
  problem.b = 1;
  problem.G = mean.transpose();
  problem.h_lower = 0.10;
  problem.lb = 0;
  fastpdip::Settings settings;
  settings.time_limit = 1.0;
  const fastpdip::Result target = fastpdip::solve(problem, settings);
  std::cout << to_string(target.status) << ": " << target.x.transpose() << '\n';
  return target.status == fastpdip::Status::optimal ? 0 : 1;
}
