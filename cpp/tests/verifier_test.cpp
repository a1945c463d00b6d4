// The verifier alone, on answers made by hand on both sides of each inequality.
#include <fastpdip/fastpdip.hpp>
#include <limits>

#include "check.hpp"

namespace {

using Eigen::MatrixXd;
using Eigen::VectorXd;
using fastpdip::QP;
using fastpdip::Result;
using fastpdip::Status;

constexpr double kNone = std::numeric_limits<double>::infinity();

VectorXd column(std::initializer_list<double> values) {
  return Eigen::Map<const VectorXd>(values.begin(), static_cast<Eigen::Index>(values.size()));
}

QP linear(const VectorXd& q) {
  QP problem;
  problem.P = MatrixXd(MatrixXd::Zero(q.size(), q.size()));
  problem.q = q;
  return problem;
}

Result point(const VectorXd& x, const VectorXd& y = {}, const VectorXd& z = {},
             const VectorXd& z_lb = {}) {
  Result answer;
  answer.x = x;
  answer.y = y;
  answer.z = z;
  answer.z_lb = z_lb;
  return answer;
}

Result farkas(const VectorXd& z, const VectorXd& z_ub = {}) {
  Result answer;
  answer.certificate.emplace().z = z;
  answer.certificate->z_ub = z_ub;
  return answer;
}

Result ray(const VectorXd& direction, const VectorXd& start = {}) {
  Result answer;
  answer.certificate.emplace().x = direction;
  answer.certificate->point = start;
  return answer;
}

bool proves(Status status, const QP& problem, const Result& answer) {
  const fastpdip::Verdict verdict = fastpdip::verify(problem, answer);
  return verdict.status == status && verdict.error <= 1;
}

bool fails_on(const char* words, const QP& problem, const Result& answer) {
  const fastpdip::Verdict verdict = fastpdip::verify(problem, answer);
  return verdict.status == Status::inaccurate && verdict.error > 1 &&
         verdict.message.find(words) != std::string::npos;
}

/// Any x >= origin whose two entries sum to 1 + 2 origin.
QP budget(double origin) {
  QP problem = linear(column({0, 0}));
  problem.A = MatrixXd{{1, 1}};
  problem.b = column({1 + 2 * origin});
  problem.lb = column({origin, origin});
  return problem;
}

TEST(a_row_is_held_to_its_limit) {
  CHECK(proves(Status::optimal, budget(0), point(column({0.5, 0.5 + 0.9e-9}))));
  CHECK(fails_on("violation of row 0 of A", budget(0), point(column({0.5, 0.5 + 1.1e-9}))));
}

TEST(a_far_origin_forgives_only_round_off) {
  CHECK(proves(Status::optimal, budget(1e9), point(column({1e9 + 0.5, 1e9 + 0.5 + 1e-5}))));
  CHECK(fails_on("row 0 of A", budget(1e9), point(column({1e9 + 0.5, 1e9 + 0.5 + 1e-4}))));
}

TEST(a_large_x_does_not_hide_a_contradiction) {
  QP problem = linear(column({0, 0}));
  problem.G = MatrixXd{{1, -1}, {-1, 1}};
  problem.h = column({0, -1});
  CHECK(fails_on("of G", problem, point(column({1e15, 1e15}))));
  problem.h = column({1, -1});
  CHECK(proves(Status::optimal, problem, point(column({1e6 + 1, 1e6}))));
}

// x1 >= 1 and x0 - x2 >= -0.1 contradict x0 + x1 - x2 <= 0.5. At this point both rows sum to 0.
TEST(a_row_that_is_slack_by_round_off_alone_does_not_hold) {
  QP problem = linear(column({0, 0, 0}));
  const MatrixXd G{{-1, 0, 1}, {1, 1, -1}};
  problem.h = column({0.1, 0.5});
  problem.lb = column({-kNone, 1, -kNone});
  problem.G = G;
  CHECK(fails_on("of G", problem, point(column({1e17, 1, 1e17}))));
  problem.G = Eigen::SparseMatrix<double>(G.sparseView());
  CHECK(fails_on("of G", problem, point(column({1e17, 1, 1e17}))));
}

TEST(a_bound_is_held_to_round_off) {
  CHECK(proves(Status::optimal, budget(0), point(column({1, -1e-15}))));
  CHECK(fails_on("bound of variable 1", budget(0), point(column({1, -1e-13}))));
}

/// min x0 + 2 x1 on the simplex, which has x = (1, 0), y = -1 and z_lb = (0, 1).
QP cheapest_vertex() {
  QP problem = budget(0);
  problem.q = column({1, 2});
  return problem;
}

TEST(a_dual_equation_is_held_to_the_sums_that_balance_in_it) {
  const auto with = [](double z) {
    return point(column({1, 0}), column({-1}), {}, column({0, z}));
  };
  CHECK(proves(Status::optimal, cheapest_vertex(), with(1 + 2.9e-9)));
  CHECK(fails_on("dual residual of variable 1", cheapest_vertex(), with(1 + 3.1e-9)));
}

TEST(a_multiplier_of_the_wrong_sign_proves_nothing) {
  CHECK(fails_on("variable 0", cheapest_vertex(),
                 point(column({0, 1}), column({-2}), {}, column({-1, 0}))));
}

TEST(large_multipliers_do_not_hide_a_dual_residual) {
  QP problem = linear(column({1, 2}));
  problem.G = MatrixXd{{1, 1}, {-1, -1}};
  problem.h = column({1, -1});
  problem.lb = column({0, 0});
  CHECK(fails_on("dual residual", problem, point(column({0, 1}), {}, column({1e15, 1e15 + 2}))));
  CHECK(proves(Status::optimal, problem,
               point(column({1, 0}), {}, column({1e3, 1e3 + 1}), column({0, 1}))));
}

// The sunk cost on x2 makes the gap's allowance 1, so it is the pair that decides.
TEST(a_slack_or_its_multiplier_must_vanish) {
  QP problem = linear(column({1, 2, 1e9}));
  problem.A = MatrixXd{{1, 1, 0}};
  problem.b = column({1});
  problem.lb = column({0, 0, 1});
  const auto with = [](double slack) {
    return point(column({1 - slack, slack, 1}), column({-1}), {}, column({0, 1, 1e9}));
  };
  CHECK(proves(Status::optimal, problem, with(0.9e-9)));
  CHECK(fails_on("multiplier of a bound of variable 1", problem, with(1.1e-9)));
  problem.G = MatrixXd{{1, 0, 0}};
  problem.h = column({2});
  const auto with_row = [](double z) {
    return point(column({1, 0, 1}), column({-1 - z}), column({z}), column({0, 1 - z, 1e9}));
  };
  CHECK(proves(Status::optimal, problem, with_row(1e-9)));
  CHECK(fails_on("multiplier of row 0 of G", problem, with_row(1e-8)));
}

// Two rows cross at a narrow angle, so their multipliers are 1e3 and a violation costs that much.
TEST(the_gap_holds_a_violation_to_its_worth) {
  QP problem = linear(column({0, -1}));
  problem.A = MatrixXd{{1, 0}, {1, 0x1p-10}};
  problem.b = column({1, 1 + 0x1p-10});
  problem.lb = column({0, 0});
  const auto with = [](double error) {
    return point(column({1, 1 + error}), column({-1024, 1024}));
  };
  CHECK(proves(Status::optimal, problem, with(0.9e-9)));
  CHECK(fails_on("duality gap", problem, with(1.2e-9)));
}

TEST(a_point_far_along_a_ray_is_no_optimum) {
  QP problem = linear(column({-1, -1}));
  problem.P = MatrixXd{{1, -1}, {-1, 1}};
  problem.lb = column({1e15, 1e15});
  CHECK(fails_on("descent", problem, point(column({2e15, 2e15}))));
  problem.q = column({-1, 1});
  problem.lb = column({1e9, 1e9});
  CHECK(proves(Status::optimal, problem, point(column({2e9 + 1, 2e9}))));
}

/// min t / 1e8 - 2x with x^2 <= t, as a modelling tool writes it. It has x = 1e8 and t = 1e16.
QP parabola() {
  QP problem = linear(column({-2, 1e-8}));
  problem.cones.M = MatrixXd{{0, 1}, {0, -1}, {2, 0}};
  problem.cones.offset = column({1, 1, 0});
  return problem;
}

TEST(a_rotated_cone_is_judged_where_nothing_cancels) {
  const auto with = [](double x, double t) {
    Result answer = point(column({x, t}));
    answer.z_cone = column({5e7, 5e7, -1});
    return answer;
  };
  CHECK(proves(Status::optimal, parabola(), with(1e8, 1e16)));
  CHECK(fails_on("cone 0", parabola(), with(1e8, 0.999999e16)));
  CHECK(fails_on("cone 0", parabola(), with(1e8, 1.000001e16)));
}

TEST(a_plain_cone_is_held_to_its_rows) {
  QP problem = linear(column({0, 0}));
  problem.cones.M = MatrixXd{{0, 0}, {1, 0}, {0, 1}};
  problem.cones.offset = column({5, 0, 0});
  CHECK(proves(Status::optimal, problem, point((1 + 1.9e-9) * column({3, 4}))));
  CHECK(fails_on("violation of cone 0", problem, point((1 + 2.1e-9) * column({3, 4}))));
}

TEST(with_no_relative_tolerance_the_test_is_absolute) {
  fastpdip::Settings settings;
  settings.eps_rel = 0;
  settings.eps_abs = 1e-3;
  const auto status = [&](double x) {
    return fastpdip::verify(budget(0), point(column({0.5, x})), settings).status;
  };
  CHECK(status(0.5009) == Status::optimal);
  CHECK(status(0.5011) == Status::inaccurate);
}

/// x0 + x1 <= 1, and (1 + tilt) x0 + x1 >= 1 + clash.
QP two_rows(double tilt, double clash) {
  QP problem = linear(column({0, 0}));
  problem.G = MatrixXd{{1, 1}, {-1 - tilt, -1}};
  problem.h = column({1, -1 - clash});
  return problem;
}

TEST(each_entry_of_a_farkas_residual_is_held_to_its_own_terms) {
  CHECK(proves(Status::infeasible, two_rows(1e-13, 1), farkas(column({1, 1}))));
  CHECK(fails_on("variable 0", two_rows(3e-13, 1), farkas(column({1, 1}))));
  QP problem = linear(column({0, 0}));
  problem.G = MatrixXd{{-1, -1e-17}};
  problem.h = column({-1});
  problem.ub = column({0, kNone});
  CHECK(fails_on("variable 1", problem, farkas(column({1}), column({1, 0}))));
  problem.ub = column({0, 1e16});
  CHECK(proves(Status::infeasible, problem, farkas(column({1}), column({1, 1e-17}))));
}

TEST(a_farkas_margin_stands_clear_of_round_off_and_of_the_residual) {
  CHECK(proves(Status::infeasible, two_rows(0, 3e-14), farkas(column({1, 1}))));
  CHECK(fails_on("margin", two_rows(0, 1e-14), farkas(column({1, 1}))));
  CHECK(fails_on("no contradiction", two_rows(0, 0), farkas(column({1, 1}))));
  CHECK(proves(Status::infeasible, two_rows(1e-14, 3e-8), farkas(column({1, 1}))));
  CHECK(fails_on("variable 0", two_rows(1e-14, 1e-8), farkas(column({1, 1}))));
  QP far = two_rows(1e-14, 0);
  far.h = column({1e9, -1e9 - 2e-2});
  CHECK(proves(Status::infeasible, far, farkas(column({1, 1}))));
  far.h = column({1e9, -1e9 - 5e-3});
  CHECK(fails_on("margin", far, farkas(column({1, 1}))));
}

TEST(a_farkas_multiplier_needs_its_limit) {
  CHECK(fails_on("no contradiction", two_rows(0, -1), farkas(column({-1, -1}))));
}

TEST(a_ray_is_flat_and_falls) {
  QP problem = linear(column({-1, 0}));
  problem.P = MatrixXd{{1, -1}, {-1, 1}};
  CHECK(proves(Status::unbounded, problem, ray(column({1, 1 + 1e-13}))));
  CHECK(fails_on("curvature", problem, ray(column({1, 1 + 3e-13}))));
  CHECK(fails_on("does not fall", problem, ray(column({-1, -1}))));
  problem.ub = column({kNone, 1e19});
  CHECK(fails_on("bound of variable 1", problem, ray(column({1, 1}))));
}

TEST(a_ray_keeps_its_rows_and_starts_at_a_feasible_point) {
  QP problem = linear(column({-1, 0}));
  problem.G = MatrixXd{{1, -1}};
  problem.h = column({-1});
  CHECK(proves(Status::unbounded, problem, ray(column({1, 1 - 1e-13}), column({0, 1}))));
  CHECK(fails_on("row 0 of G", problem, ray(column({1, 1 - 3e-13}), column({0, 1}))));
  CHECK(fails_on("feasible point", problem, ray(column({1, 1}))));
}

TEST(a_ray_that_leaves_a_cone_by_a_small_square_is_no_ray) {
  CHECK(fails_on("cone 0", parabola(), ray(column({1e-8, 1}), column({0, 0}))));
  QP falling = parabola();
  falling.q = column({0, -1});
  CHECK(proves(Status::unbounded, falling, ray(column({0, 1}), column({0, 1}))));
}

TEST(an_answer_of_other_sizes_is_refused) {
  CHECK(check::throws("answer.y: has 2",
                      [] { fastpdip::verify(budget(0), point(column({1, 0}), column({0, 0}))); }));
}

}  // namespace
