// Counts calls of malloc, which both `new` and Eigen end in. It replaces glibc's own.
#include <cstdlib>
#include <fastpdip/fastpdip.hpp>

#include "check.hpp"

namespace {
long allocations = 0;
}

// NOLINTBEGIN
extern "C" void* __libc_malloc(std::size_t);
extern "C" void* __libc_calloc(std::size_t, std::size_t);
extern "C" void* __libc_realloc(void*, std::size_t);
extern "C" void* malloc(std::size_t size) noexcept { return ++allocations, __libc_malloc(size); }
extern "C" void* calloc(std::size_t count, std::size_t size) noexcept {
  return ++allocations, __libc_calloc(count, size);
}
extern "C" void* realloc(void* old, std::size_t size) noexcept {
  return ++allocations, __libc_realloc(old, size);
}
// NOLINTEND

namespace {

TEST(the_dense_path_allocates_nothing_after_its_first_solve) {
  constexpr int n = 20;
  Eigen::MatrixXd J = Eigen::MatrixXd::Random(n, n), P = Eigen::MatrixXd::Identity(n, n);
  Eigen::MatrixXd G = Eigen::MatrixXd::Random(30, n), A = Eigen::MatrixXd::Random(2, n);
  Eigen::VectorXd q = Eigen::VectorXd::Zero(n), h = Eigen::VectorXd::Ones(30),
                  b = Eigen::VectorXd::Zero(2);
  Eigen::VectorXd ub = Eigen::VectorXd::Ones(n), lb = -ub;
  const long at_start = allocations;
  fastpdip::Solver solver(fastpdip::QP{P, q, G, h, A, b, lb, ub});
  fastpdip::Result result;
  solver.solve_into(result);
  CHECK(allocations > at_start);

  for (int tick = 0; tick < 200; ++tick) {
    J += 0.1 * Eigen::MatrixXd::Random(n, n);
    P = J.transpose() * J + Eigen::MatrixXd::Identity(n, n);
    G.setRandom();
    A.setRandom();
    q = 20 * Eigen::VectorXd::Random(n);
    h = Eigen::VectorXd::Random(30).cwiseAbs();
    ub = Eigen::VectorXd::Random(n).cwiseAbs();
    const long before = allocations;
    solver.update_in_place({&P, &G, &A, &q, nullptr, &h, &b, &lb, &ub});
    solver.solve_into(result);
    CHECK(allocations == before);
    CHECK(result.status == fastpdip::Status::optimal);
    CHECK(result.x.isApprox(fastpdip::solve(solver.problem()).x, 1e-9));
  }
}

}  // namespace
