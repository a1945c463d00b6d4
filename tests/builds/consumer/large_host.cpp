// What a larger code base asks of the library. It is built with EIGEN_DEFAULT_TO_ROW_MAJOR too.
#include <array>
#include <fastpdip/fastpdip.hpp>
#include <filesystem>
#include <iostream>

#if FASTPDIP_VERSION_MAJOR == 0 && FASTPDIP_VERSION_MINOR < 2
#error the version macros are missing
#endif

namespace {

using Eigen::MatrixXd;
using Eigen::Vector2d;

void report(const char* what, bool holds) { std::cout << what << (holds ? " ok\n" : " FAILED\n"); }

bool is_at(const fastpdip::Result& result, double first, double second) {
  return (result.x - Vector2d(first, second)).norm() < 1e-9;
}

// Each A is [1 c; 0 1] and b is (5, 1), so that x = (5 - c, 1). Its transpose has another answer.
void check_matrices() {
  const MatrixXd A{{1, 2}, {0, 1}};
  fastpdip::QP problem{MatrixXd::Identity(2, 2), Vector2d(0, 0)};
  problem.A = MatrixXd(A);
  problem.b = Vector2d(5, 1);
  fastpdip::Solver solver(problem);
  report("a moved matrix", is_at(solver.solve(), 3, 1));

  fastpdip::Changes changes;
  const auto takes = [&](const auto& matrix, double c) {
    changes.A = &matrix;
    solver.update_in_place(changes);
    return is_at(solver.solve(), 5 - c, 1) && is_at(fastpdip::solve(solver.problem()), 5 - c, 1);
  };
  const std::array<double, 4> by_columns{1, 0, 5, 1};
  const MatrixXd larger{{1, 6, 9}, {0, 1, 9}, {9, 9, 9}};
  report("a dynamic matrix", takes(MatrixXd{{1, 3}, {0, 1}}, 3));
  report("a fixed-size matrix", takes(Eigen::Matrix2d{{1, 4}, {0, 1}}, 4));
  report("a map", takes(Eigen::Map<const fastpdip::DenseMatrix>(by_columns.data(), 2, 2), 5));
  report("a block", takes(larger.topLeftCorner(2, 2), 6));
  report("a sparse matrix", takes(Eigen::SparseMatrix<double>(A.sparseView()), 2));
  const Vector2d b(7, 1);
  changes.b = &b;
  report("a fixed-size vector", takes(A, 0));
}

void check_tables() {
  const fastpdip::QP low_rank{fastpdip::LowRank{MatrixXd{{1, 2}, {0, 1}}}, Vector2d(-5, -2)};
  report("low rank", is_at(fastpdip::solve(low_rank), 1, 0));
  const fastpdip::QP plain{MatrixXd::Identity(2, 2), Vector2d(-1, -3), {}, {}, {}, {}, 0.0};
  report("a batch", is_at(fastpdip::solve_many(plain, MatrixXd{{-1, -2}, {-3, -4}})[0], 1, 2));
  const fastpdip::Path path = fastpdip::solve_path(plain, Vector2d(1, 1));
  report("a path", (path(0.5) - Vector2d(0.5, 2.5)).norm() < 1e-9);
}

// Where the system lists a process's threads, they are counted.
void check_threads() {
  constexpr int kSize = 700;
  const fastpdip::SimplexQP problem{MatrixXd::Identity(kSize, kSize) + MatrixXd::Ones(kSize, kSize),
                                    Eigen::VectorXd::Zero(kSize)};
  for (int round = 0; round < 2; ++round) {
    report("a threaded solve", fastpdip::solve(problem).status == fastpdip::Status::optimal);
    fastpdip::join_threads();
    std::error_code unlisted;
    const std::filesystem::directory_iterator threads("/proc/self/task", unlisted);
    report("joined threads", std::distance(threads, {}) <= 1);
  }
}

}  // namespace

int main() {
  check_matrices();
  check_tables();
  check_threads();
}
