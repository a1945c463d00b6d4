// Inverse kinematics at each tick of a control loop: every datum changes, and nothing is allocated.
#include <algorithm>
#include <chrono>
#include <fastpdip/fastpdip.hpp>
#include <iostream>
#include <vector>

int main(int count, char** /*arguments*/) {
  constexpr int kJoints = 36, kTasks = 24, kObstacles = 20;
  const int ticks = count > 1 ? 100'000 : 50;  // any argument asks for a long run
  Eigen::MatrixXd J = Eigen::MatrixXd::Random(kTasks, kJoints),
                  G = Eigen::MatrixXd::Random(kObstacles, kJoints);
  Eigen::VectorXd aim = Eigen::VectorXd::Random(kTasks), q = -J.transpose() * aim;
  Eigen::MatrixXd P = Eigen::MatrixXd::Identity(kJoints, kJoints);

  fastpdip::QP problem{P, q, G, 0.2};
  problem.lb = -0.25;
  problem.ub = 0.25;
  fastpdip::Solver solver(problem);
  fastpdip::Result result;
  solver.solve_into(result);

  fastpdip::Changes changes;
  changes.P = &P;
  changes.q = &q;
  changes.G = &G;
  std::vector<double> microseconds(ticks);
  for (double& latency : microseconds) {
    J = 0.9998 * J + 0.02 * Eigen::MatrixXd::Random(kTasks, kJoints);
    G = 0.9998 * G + 0.02 * Eigen::MatrixXd::Random(kObstacles, kJoints);
    P.noalias() = J.transpose() * J;
    P.diagonal().array() += 1e-3;
    q.noalias() = -J.transpose() * aim;

    const auto start = std::chrono::steady_clock::now();
    solver.update_in_place(changes);
    solver.solve_into(result);
    latency =
        std::chrono::duration<double, std::micro>(std::chrono::steady_clock::now() - start).count();
    if (result.status != fastpdip::Status::optimal) return 1;
  }
  std::sort(microseconds.begin(), microseconds.end());
  std::cout << "microseconds: median " << microseconds[ticks / 2] << ", 99.9% "
            << microseconds[ticks - 1 - ticks / 1000] << ", worst " << microseconds.back() << '\n';
}
