#include "check.hpp"
#include "planted.hpp"

namespace solve_test {
namespace {

using namespace fastpdip;
using planted::MatrixXd;
using planted::reaches;
using planted::VectorXd;

Settings with(LinearSolver solver) {
  Settings settings;
  settings.linear_solver = solver;
  return settings;
}

// The columns differ by 1e-9, which is lost in R'R.
TEST(a_fit_tells_nearly_equal_columns_apart) {
  const MatrixXd R{{1, 1}, {1e-9, 0}, {0, 1e-9}};
  const Eigen::Vector2d x(0.25, 0.75);
  LeastSquares fit{R};
  fit.lb = 0;
  const Result result = solve_ls(fit, R * x);
  CHECK(result.status == Status::optimal && (result.x - x).norm() < 1e-6);
  const MatrixXd targets = R.transpose();
  const std::vector<Result> batch = solve_many_ls(fit, targets);
  CHECK((batch[1].x - Eigen::Vector2d(0, 1)).norm() < 1e-6);
}

TEST(every_linear_solver_finds_a_planted_simplex_optimum) {
  for (const int groups : {1, 10, 100}) {
    const auto made = planted::simplex(groups);
    for (const auto solver : {LinearSolver::automatic, LinearSolver::ldl, LinearSolver::gmres,
                              LinearSolver::cholesky, LinearSolver::cg}) {
      const Result result = solve(made.problem, with(solver));
      CHECK(reaches(result, made.x));
      CHECK(result.x.tail(2 * groups).isZero(0));
      CHECK(solver == LinearSolver::automatic || result.linear_solver == solver);
    }
  }
}

TEST(every_form_of_q_gives_the_same_answer) {
  auto made = planted::simplex(60);
  const LinearOperator products{
      240, [&](const VectorXd& x) -> VectorXd { return made.Q.lazyProduct(x); }};
  const Eigen::SparseMatrix<double, Eigen::RowMajor> by_rows = made.Q.sparseView();
  for (const Hessian& Q :
       {Hessian(by_rows), Hessian(LowRank{made.F, 1}), Hessian(products),
        Hessian(SparseLowRank{made.F.sparseView(), 1}), Hessian(KroneckerSum(by_rows, 1)),
        Hessian(KroneckerSum(Eigen::SparseMatrix<double>(1, 1), made.Q))}) {
    made.problem.Q = Q;
    CHECK(reaches(solve(made.problem), made.x));
  }
}

TEST(path_following_finds_it_too) {
  const auto made = planted::simplex(10);
  Settings settings;
  settings.method = Method::path_following;
  settings.eps_rel = 1e-13;
  CHECK(reaches(solve(made.problem, settings), made.x));
}

TEST(general_constraints_give_the_planted_multipliers) {
  const auto made = planted::general(30);
  for (const auto solver :
       {LinearSolver::automatic, LinearSolver::ldl, LinearSolver::gmres, LinearSolver::cholesky}) {
    const Result result = solve(made.problem, with(solver));
    CHECK(reaches(result, made.x));
    CHECK((result.z - Eigen::Vector4d(1, 2, 0, 0)).norm() < 1e-6);
    CHECK((result.y - Eigen::Vector2d(1, 0)).norm() < 1e-6);
  }
}

TEST(contradictory_rows_get_a_farkas_certificate) {
  const MatrixXd G{{1, 1}, {-1, -1}};
  const Result result =
      solve(QP{MatrixXd::Identity(2, 2), VectorXd::Zero(2), G, Eigen::Vector2d(1, -2)});
  CHECK(result.status == Status::infeasible);
  const VectorXd z = result.certificate.value_or(Certificate{}).z;
  CHECK(z.size() == 2 && z[0] > 0 && std::abs(z[0] - z[1]) < 1e-6 * z[0]);
}

TEST(a_flat_descent_direction_gets_a_ray) {
  QP problem{Eigen::Vector2d(1, 0).asDiagonal(), Eigen::Vector2d(0, -1)};
  problem.lb = 0;
  const Result result = solve(problem);
  CHECK(result.status == Status::unbounded);
  CHECK(result.certificate && result.certificate->x.isApprox(Eigen::Vector2d(0, 1)));
}

TEST(the_callback_stops_a_solve_and_the_table_can_be_redirected) {
  Settings settings = with(LinearSolver::ldl);
  int lines = 0;
  settings.verbose = true;
  settings.print = [&lines](const std::string&) { ++lines; };
  settings.callback = [](const Iteration& record) { return record.iteration == 2; };
  const Result result = solve(planted::simplex(10).problem, settings);
  CHECK(result.status == Status::stopped && result.history.size() == 2 && lines == 4);
}

// On a simplex, -w'log(x) is least at x in proportion to w, and the entropy at x in proportion to
// the prior.
TEST(each_smooth_term_reaches_its_closed_form) {
  const SimplexQP simplex{MatrixXd::Zero(3, 3), VectorXd::Zero(3)};
  const Eigen::Vector3d w(1, 2, 5);
  const Smooth own{[&](const VectorXd& x) { return -w.dot(x.array().log().matrix()); },
                   [&](const VectorXd& x) { return VectorXd(-w.cwiseQuotient(x)); },
                   [&](const VectorXd& x) {
                     return Hessian(MatrixXd(w.cwiseQuotient(x.cwiseAbs2()).asDiagonal()));
                   }};
  const std::vector<Term> terms{Log{{}, {}, w}, Log{MatrixXd::Identity(3, 3), {}, w}, Entropy{w},
                                own};
  for (const Term& term : terms) {
    const Result result = solve_smooth(simplex, {term});
    CHECK(reaches(result, w / 8) && result.gap < 1e-8);
  }
  CHECK(solve_smooth(simplex, {Log{MatrixXd::Zero(1, 3)}}).status == Status::infeasible);
  CHECK(check::throws("prior", [&] { solve_smooth(simplex, {Entropy{-1.0}}); }));
}

TEST(few_holdings_are_those_of_least_variance) {
  const SimplexQP simplex{MatrixXd(Eigen::Vector3d(3, 1, 2).asDiagonal()), VectorXd::Zero(3)};
  CHECK(reaches(solve_cardinality(simplex, {2}), Eigen::Vector3d(0, 2, 1) / 3));
  CHECK(reaches(solve_cardinality(simplex, {{}, 0.4}), Eigen::Vector3d(0, 0.6, 0.4)));
  CHECK(reaches(solve_cardinality(simplex, {1, {}, {false, true, true}}),
                Eigen::Vector3d(1, 3, 0) / 4));
  CHECK(check::throws("max_count", [&] { solve_cardinality(simplex, {-1}); }));
}

}  // namespace
}  // namespace solve_test
