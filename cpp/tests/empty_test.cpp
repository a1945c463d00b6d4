// Every combination of parts that are absent, zero or fixed, where sizes of zero reach the linear
// algebra.
#include "check.hpp"
#include "planted.hpp"

namespace empty_test {
namespace {

using namespace fastpdip;
using planted::MatrixXd;
using planted::VectorXd;

std::vector<Hessian> hessians(int n) {
  const MatrixXd zero = MatrixXd::Zero(n, n), identity = MatrixXd::Identity(n, n);
  return {Hessian(),
          zero,
          identity,
          zero.sparseView(),
          LowRank{MatrixXd::Ones(n, 1), 1.0},
          LowRank{MatrixXd::Zero(n, 1)},
          LowRank{MatrixXd(n, 0), 1.0}};
}

std::vector<Cones> cones(int n) {
  return {Cones{}, Cones{MatrixXd(0, n)}, Cones{MatrixXd::Zero(1, n), 1.0},
          Cones::norm(MatrixXd::Zero(2, n), 0), Cones::norm(MatrixXd::Identity(n, n), 5)};
}

// Each variable that is not fixed at 0.5 goes to its lower bound of 0.
void solves_and_differentiates(QP problem, int fixed) {
  const VectorXd& q = problem.q;
  VectorXd lb = VectorXd::Zero(q.size()), ub = VectorXd::Ones(q.size());
  lb.head(fixed).setConstant(0.5);
  ub.head(fixed).setConstant(0.5);
  problem.lb = lb;
  problem.ub = ub;
  for (const Method method : {Method::automatic, Method::mehrotra}) {
    Settings settings;
    settings.method = method;
    const Result result = solve(problem, settings);
    CHECK(result.status == Status::optimal && (result.x - lb).norm() < 1e-8);
    CHECK(differentiate(problem, result).vjp(q).q.isZero(1e-6));
  }
}

TEST(absent_zero_and_fixed_parts_in_every_combination) {
  for (const int n : {1, 3}) {
    for (const Hessian& P : hessians(n)) {
      for (const Cones& cone : cones(n)) {
        QP problem{P, VectorXd::Ones(n)};
        problem.cones = cone;
        for (const int fixed : {0, n - 1, n}) solves_and_differentiates(problem, fixed);
        problem.G = problem.A = MatrixXd::Zero(1, n);
        problem.h = problem.b = 0;
        for (const int fixed : {0, n}) solves_and_differentiates(problem, fixed);
      }
    }
  }
}

}  // namespace
}  // namespace empty_test
