#include <future>

#include "check.hpp"
#include "planted.hpp"

namespace repeat_test {
namespace {

using namespace fastpdip;
using planted::MatrixXd;
using planted::reaches;
using planted::VectorXd;

TEST(updates_of_either_kind_reach_the_new_optimum) {
  const auto first = planted::simplex(8, 1), second = planted::simplex(50, 2);
  Solver simplices(first.problem);
  const Result earlier = simplices.solve();
  simplices.update_q(VectorXd::Zero(32));
  CHECK(reaches(simplices.solve(earlier), solve(simplices.problem()).x));
  simplices.update(second.problem);
  CHECK(reaches(simplices.solve(), second.x) && reaches(earlier, first.x));

  Solver general(planted::general(20, 1).problem);
  general.solve();
  const auto next = planted::general(20, 9);
  general.update(next.problem);
  CHECK(reaches(general.solve(), next.x));
  CHECK(reaches(general.solve(VectorXd::Constant(20, 1e6)), next.x));
}

TEST(a_rejected_update_changes_nothing) {
  const auto made = planted::simplex(3);
  Solver solver(made.problem);
  SimplexQP concave = made.problem;
  concave.Q = -made.Q;
  CHECK(check::throws<NonConvexError>("not convex", [&] { solver.update(concave); }));
  CHECK(check::throws("q: has 2 entries", [&] { solver.update_q(VectorXd::Zero(2)); }));
  CHECK(reaches(solver.solve(), made.x));
}

TEST(an_exception_in_a_callback_leaves_the_solver_usable) {
  const auto made = planted::general(10);
  bool fails = true;
  Settings settings;
  settings.callback = [&fails](const Iteration&) {
    return fails ? throw std::range_error("mine") : false;
  };
  Solver solver(made.problem, settings);
  CHECK(check::throws<std::range_error>("mine", [&] { solver.solve(); }));
  fails = false;
  CHECK(reaches(solver.solve(), made.x));
}

TEST(a_bad_row_of_a_batch_spoils_no_other) {
  const auto made = planted::simplex(3);
  MatrixXd rows = made.problem.q.transpose().replicate(500, 1);
  rows(7, 0) = std::numeric_limits<double>::infinity();
  const std::vector<Result> results = solve_many(made.problem, rows);
  for (int row = 0; row < 500; ++row) {
    CHECK(row == 7 ? results[row].status == Status::invalid : reaches(results[row], made.x));
  }
}

TEST(a_batch_of_problems_keeps_its_order) {
  std::vector<QP> problems;
  for (int n = 8; n < 20; ++n) problems.push_back(planted::general(n).problem);
  const std::vector<Result> results = solve_many(problems);
  for (int n = 8; n < 20; ++n) CHECK(reaches(results[n - 8], planted::general(n).x));
}

// Large enough for the products to be shared with the thread pool, for which the solves compete.
TEST(concurrent_solves_give_the_same_bits) {
  const auto made = planted::simplex(160);
  const VectorXd alone = solve(made.problem).x;
  std::vector<std::future<Result>> solves(4);
  for (auto& each : solves) {
    each = std::async(std::launch::async, [&] { return solve(made.problem); });
  }
  for (auto& each : solves) CHECK(each.get().x == alone);
}

}  // namespace
}  // namespace repeat_test
