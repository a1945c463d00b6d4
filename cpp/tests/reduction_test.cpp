// Each reduction alone, there and back: no fallback can hide a wrong inverse here.
#include "check.hpp"
#include "findings.hpp"
#include "methods/certify/candidates.hpp"
#include "methods/interior/diagnosis.hpp"
#include "planted_arrays.hpp"
#include "reduce/steps/steps.hpp"
#include "verify/certificates.hpp"

namespace reduction_test {
namespace {

using namespace planted_arrays;
using fastpdip::Settings;
using fastpdip::Status;

constexpr int kVariables = 12, kRows = 6, kSeeds = 30;

using Edit = void (*)(Arrays&, Random&);
using Step = std::unique_ptr<Reduction> (*)(const Presolve&);

Findings solved(const Problem& problem) {
  return findings_of(problem, methods_named({"interior-point", "diagnosis"}));
}

bool is_optimal(const Problem& problem, const Solution& answer) {
  return Optimality(problem, Tolerance(Settings())).judge(answer).passes();
}

/// The planted problem, perhaps with a row that the others contradict or with a ray.
Arrays base(Random& random, Status status) {
  Arrays arrays =
      plant(random, Matrix::Identity(kVariables, kVariables), random.matrix(kRows, kVariables), 2);
  if (status == Status::infeasible) {
    const Vector sum = arrays.C.colwise().sum().transpose() - arrays.unit(1);
    arrays.add_row(sum, arrays.upper.sum() + 1, kInfinity);
  } else if (status == Status::unbounded) {
    const int a = arrays.add_variable(-2, 0, kInfinity, 0),
              b = arrays.add_variable(1, 0, kInfinity, 0);
    arrays.C.col(a) = random.matrix(kRows, 1);
    arrays.C.col(b) = -arrays.C.col(a);
  }
  return arrays;
}

void check_way_back(const Arrays& arrays, Step step, Status status) {
  const Problem problem = arrays.problem();
  const Presolve presolve(problem);
  const std::unique_ptr<Reduction> reduction = step(presolve);
  CHECK(reduction && reduction->build());
  const Findings inner = solved(reduction->problem());
  CHECK(inner.status == status);
  const Vector sizes = Vector::Ones(problem.variables());
  double failed_defect = 1e-6;  // so a candidate is finished only if its defect is under 1e-9
  if (status == Status::infeasible) {
    CHECK(certify_farkas(presolve, reduction->restore_farkas(inner.proof.certificate.y), sizes,
                         failed_defect)
              .has_value());
  } else if (status == Status::unbounded) {
    CHECK(certify_ray(presolve, reduction->restore_ray(inner.proof.certificate.x), sizes,
                      failed_defect)
              .has_value());
    CHECK(judge_start_of_ray(problem, reduction->restore_point(inner.start_of_ray)).passes());
  } else {
    const Solution answer = reduction->restore(inner.point);
    CHECK(is_optimal(problem, answer) && largest(answer.x - arrays.x) < 1e-8);
    const Solution again = reduction->embed(answer);
    CHECK(largest(again.x - inner.point.x) < 1e-12 && largest(again.y - inner.point.y) < 1e-8);
  }
}

void round_trip(Step step, Edit edit) {
  for (const Status status : {Status::optimal, Status::infeasible, Status::unbounded}) {
    for (int seed = 0; seed < kSeeds; ++seed) {
      Random random(seed);
      Arrays arrays = base(random, status);
      CHECK(!step(Presolve(arrays.problem())));
      edit(arrays, random);
      check_way_back(arrays, step, status);
    }
  }
}

TEST(fixed_and_dominated_variables_come_back) {
  round_trip(remove_fixed_variables, [](Arrays& a, Random&) {
    a.lb[2] = a.ub[2] = a.x[2];
    a.add_row(-2 * a.unit(4), -2 * a.x[4], -2 * a.x[4]);
    const int dominated = a.add_variable(1, 0, kInfinity, 0);
    a.C(3, dominated) = 1;
  });
}

TEST(a_certificate_keeps_the_rows_that_became_bounds) {
  Random random(0);
  Arrays a = base(random, Status::optimal);
  a.lb[2] = a.ub[2] = 1;
  a.add_row(a.unit(0) + a.unit(2), -kInfinity, 2);
  a.add_row(a.unit(0) - a.unit(1) - a.unit(3), 2, kInfinity);
  check_way_back(a, remove_fixed_variables, Status::infeasible);
}

TEST(parallel_rows_come_back) {
  round_trip(merge_parallel_rows, [](Arrays& a, Random& random) {
    const double scale = random.between(0.1, 10);
    a.lower[0] = -kInfinity;
    a.add_row(-scale * a.C.row(0).transpose(), -kInfinity, -scale * a.upper[0]);
    a.add_row(scale * a.C.row(3).transpose(), -kInfinity, scale * a.upper[3]);
    a.upper[3] += 1;
  });
}

TEST(redundant_rows_come_back) {
  round_trip(remove_redundant_rows,
             [](Arrays& a, Random&) { a.add_row(Vector::Ones(kVariables), -1, kInfinity); });
}

TEST(slacks_named_sums_and_copies_come_back) {
  round_trip(substitute_linear_variables, [](Arrays& a, Random& random) {
    for (const int i : {2, 3}) {
      const double scale = random.between(0.1, 10);
      const int slack = a.add_variable(0, 0, kInfinity, (a.upper[i] - a.C.row(i).dot(a.x)) / scale);
      a.C(i, slack) = scale;
      a.lower[i] = a.upper[i];
    }
    const Vector costs = a.q.head(5);
    const int sum = a.add_variable(1, -kInfinity, kInfinity, costs.dot(a.x.head(5)));
    const int row = a.add_row(costs, 0, 0);
    a.C(row, sum) = -1;
    a.q.head(5).setZero();
    // x_7 gives its bound and its place in a row to a copy, x_7 + 3.
    const int copy = a.add_variable(0, 3, kInfinity, a.x[7] + 3);
    a.add_row(a.unit(copy) - a.unit(7), 3, 3);
    a.lb[7] = -kInfinity;
    a.C(5, copy) = std::exchange(a.C(5, 7), 0.0);
    a.upper[5] += 3 * a.C(5, copy);
  });
}

TEST(squared_variables_come_back) {
  round_trip(substitute_squared_variables, [](Arrays& a, Random& random) {
    for (const int entries : {kVariables, 5, 1}) {
      const Vector f = random.matrix(entries, 1);
      const double c = random.between(-1, 1), value = (f.dot(a.x.head(entries)) - c) / 2;
      const int t = a.add_variable(-3 * value, -kInfinity, kInfinity, value),
                row = a.add_row(f, c, c);
      a.H(t, t) = 3;
      a.C(row, t) = -2;
    }
  });
}

TEST(a_moved_origin_comes_back) {
  round_trip(move_origin, [](Arrays& a, Random& random) {
    a.ub.head(4).setConstant(5);
    const Vector origin = random.matrix(length(a.q), 1) / 10;
    a.q += a.H * origin;
    for (Vector* each : {&a.lower, &a.upper}) *each -= a.C * origin;
    for (Vector* each : {&a.lb, &a.ub, &a.x}) *each -= origin;
    for (int j = 0; j < length(a.q); j += 3) {
      a.lb[j] = -std::exchange(a.ub[j], -a.lb[j]);
      a.C.col(j) *= -1;
      a.q[j] *= -1;
      a.x[j] *= -1;
    }
  });
}

/// Adds |x_j - c| to the objective of each variable, with c under, at or over its answer.
template <class Write>
void add_kinks(Arrays& a, Random& random, Write write) {
  for (int j = 0; j < kVariables; ++j) {
    const int side = j % 3 - 1;
    const double distance = side * random.between(0.1, 1);
    a.q[j] -= side;
    write(j, a.x[j] - distance, distance);
  }
}

TEST(kinks_with_two_parts_come_back) {
  round_trip(split_kinked_variables, [](Arrays& a, Random& random) {
    add_kinks(a, random, [&](int j, double c, double distance) {
      const int up = a.add_variable(1, 0, kInfinity, std::max(distance, 0.0));
      const int down = a.add_variable(2, 0, 9, std::max(-distance, 0.0) / 2);
      a.add_row(a.unit(j) - a.unit(up) + 2 * a.unit(down), c, c);
    });
  });
}

TEST(kinks_between_two_lines_come_back) {
  round_trip(split_kinked_variables, [](Arrays& a, Random& random) {
    add_kinks(a, random, [&](int j, double c, double distance) {
      const double sign = j % 2 == 0 ? 1 : -1, far = j < 6 ? 50 : kInfinity;
      const int t = a.add_variable(sign, -far, far, sign * std::abs(distance));
      a.add_row(a.unit(j) - sign * a.unit(t), -kInfinity, c);
      a.add_row(a.unit(j) + sign * a.unit(t), c, kInfinity);
    });
  });
}

TEST(a_chain_keeps_its_problems_for_as_long_as_their_shape) {
  Random random(0);
  Arrays arrays = base(random, Status::optimal);
  arrays.lb[2] = arrays.ub[2] = arrays.x[2];
  arrays.add_row(2 * arrays.C.row(3).transpose(), -9, kInfinity);
  Problem problem = arrays.problem();
  Presolve presolve(problem);
  Chain chain(presolve, Form::structured);
  const Problem* reduced = &chain.route(Form::structured).presolve().problem();
  CHECK(reduced->variables() == kVariables - 1 && reduced->rows() == kRows);
  problem.q *= 2;
  problem.lb[2] = problem.ub[2] = 0.7;
  presolve.refresh(false);
  CHECK(chain.update(Form::structured, false).limits &&
        reduced == &chain.route(Form::structured).presolve().problem());
  CHECK(is_optimal(
      problem, chain.route(Form::structured).restore(&Reduction::restore, solved(*reduced).point)));
  problem.ub[2] = 1;
  presolve.refresh(false);
  CHECK(chain.update(Form::structured, false).shape);
}

}  // namespace
}  // namespace reduction_test
