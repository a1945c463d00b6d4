// Each row of the table alone, so that no later row can hide its failure.
#include "check.hpp"
#include "findings.hpp"
#include "methods/interior/start.hpp"
#include "methods/interior/step_rule.hpp"
#include "methods/projected/simplex_stages.hpp"
#include "planted_arrays.hpp"
#include "reduce/standard_form.hpp"

namespace method_test {
namespace {

using namespace planted_arrays;
using fastpdip::Settings;
using fastpdip::Status;

Findings follow_alone(const std::string& name, const Problem& problem) {
  return findings_of(problem, methods_named({name}));
}

template <class Make>
void finds_planted_answers(const char* name, Make make) {
  for (int seed = 0; seed < 10; ++seed) {
    Random random(seed);
    const Arrays arrays = make(random);
    const Findings findings = follow_alone(name, arrays.problem());
    CHECK(findings.status == Status::optimal && largest(findings.point.x - arrays.x) < 1e-8);
  }
}

Arrays general(Random& random, int n, int m) {
  const Matrix H = covariance(random, n);
  return plant(random, H, random.matrix(m, n), 2);
}

Arrays simplices(Random& random) {
  constexpr int kSize = 200, kGroups = 25;
  Matrix sums = Matrix::Zero(kGroups, kSize);
  for (int j = 0; j < kSize; ++j) sums(j % kGroups, j) = 1;
  return plant(random, covariance(random, kSize), sums, kGroups);
}

/// Softens row 2, which holds with room to spare, and adds a soft row that is broken by 0.5.
Arrays with_soft_rows(Arrays arrays) {
  const int idle = arrays.add_variable(1, 0, kInfinity, 0),
            used = arrays.add_variable(1.5, 0, kInfinity, 0.5);
  arrays.C(2, idle) = -1;
  const Vector row = arrays.C.row(2).head(idle).reverse();
  const int soft = arrays.add_row(row, -kInfinity, row.dot(arrays.x.head(idle)) - 0.5);
  arrays.C(soft, used) = -1;
  arrays.q.head(idle) -= 1.5 * row;
  return arrays;
}

TEST(the_dense_dual_method_alone) {
  finds_planted_answers("dense-dual",
                        [](Random& random) { return with_soft_rows(general(random, 30, 8)); });
}

// With H singular the planted x need not be the only answer, so the objectives are compared.
TEST(the_dense_dual_method_alone_on_a_singular_hessian) {
  for (int seed = 0; seed < 10; ++seed) {
    Random random(seed);
    const Matrix factor = random.matrix(30, 10), H = factor.lazyProduct(factor.transpose());
    Arrays arrays = plant(random, H, random.matrix(8, 30), 2);
    arrays.lb[0] = arrays.ub[0] = arrays.x[0];
    const Findings findings = follow_alone("dense-dual", arrays.problem());
    const double best = arrays.x.dot(H.lazyProduct(arrays.x) / 2 + arrays.q);
    CHECK(findings.status == Status::optimal &&
          std::abs(findings.quality.objective - best) < 1e-10 * std::abs(best));
  }
}

TEST(block_descent_alone_lowers_the_gap_to_nothing) {
  Random random(0);
  const Problem problem = simplices(random).problem();
  const Settings settings;
  const Runtime runtime(settings);
  const Presolve presolve(problem);
  const auto form = SimplexForm::recognise(problem, presolve);
  CHECK(BlockDescent::suits(form->simplex()));
  ProvenGap gap(form->simplex(), Tolerance(settings));
  SimplexPoint point;
  form->simplex().centre(point.x);
  gap.measure(point);
  const double first = point.quality.gap;
  BlockDescent(form->simplex()).sweep(point, 1e7);
  gap.measure(point);
  CHECK(point.quality.gap < 1e-8 * first);
}

// From the centre every variable is free, so the first factor is made by blocks.
TEST(the_exchange_method_alone_from_a_large_face) {
  Random random(0);
  const Problem problem = simplices(random).problem();
  const Settings settings;
  const Runtime runtime(settings);
  const Presolve presolve(problem);
  const auto form = SimplexForm::recognise(problem, presolve);
  ProvenGap gap(form->simplex(), Tolerance(settings));
  SimplexPoint point;
  form->simplex().centre(point.x);
  gap.measure(point);
  Exchange exchange(form->simplex());
  exchange.begin(point.x);
  for (int round = 0; round < 6 && exchange.find_work(point); ++round) {
    exchange.step(point, kInfinity);
    gap.measure(point);
  }
  CHECK(point.quality.passes());
}

TEST(newtons_method_on_the_dual_alone) {
  finds_planted_answers("dual-newton", [](Random& random) {
    return with_soft_rows(plant(random, Matrix::Identity(400, 400), random.matrix(8, 400), 2));
  });
}

TEST(the_working_set_with_side_rows_alone) {
  finds_planted_answers("side-rows", [](Random& random) { return general(random, 300, 8); });
}

TEST(the_projected_newton_method_alone) {
  Random random(0);
  const Problem problem = simplices(random).problem();
  const Settings settings;
  const Runtime runtime(settings);
  const Presolve presolve(problem);
  const auto form = SimplexForm::recognise(problem, presolve);
  ProvenGap gap(form->simplex(), Tolerance(settings));
  SimplexPoint point;
  ProjectedNewton newton(form->simplex(), fastpdip::LinearSolver::cg);
  newton.begin();
  newton.solve_diagonal(point);
  gap.measure(point);
  for (int round = 0; round < 20 && newton.find_work(point); ++round) {
    newton.step(point, kInfinity);
    gap.measure(point);
  }
  CHECK(point.quality.passes());
}

TEST(the_stages_alone_on_variables_in_no_group) {
  finds_planted_answers("simplex-working-set", [](Random& random) {
    constexpr int kSize = 500;
    const Matrix noise = random.matrix(kSize, kSize) / 100;
    return plant(random, Matrix::Identity(kSize, kSize) + noise + noise.transpose(),
                 Matrix(0, kSize), 0);
  });
}

TEST(relaxed_rows_alone) {
  finds_planted_answers("relaxed-rows", [](Random& random) {
    Arrays arrays = simplices(random);
    const Vector row = random.matrix(length(arrays.q), 1);
    arrays.add_row(row, -kInfinity, row.dot(arrays.x) + 1);
    arrays.add_row(Vector::Ones(row.size()), arrays.x.sum(), arrays.x.sum());
    return arrays;
  });
}

// The first answer, which knows no row, breaks many of those that are slack in the end.
TEST(row_generation_alone) {
  finds_planted_answers("row-generation", [](Random& random) {
    Arrays arrays = general(random, 40, 12);
    for (int k = 0; k < 1000; ++k) {
      const Vector row = random.matrix(40, 1);
      arrays.add_row(row, -kInfinity, row.dot(arrays.x) + random.between(0.01, 1));
    }
    return arrays;
  });
}

TEST(the_working_set_on_simplices_alone) {
  finds_planted_answers("simplex-working-set", simplices);
}

TEST(the_loop_on_simplices_alone) { finds_planted_answers("simplex-interior-point", simplices); }

TEST(the_general_loop_alone) {
  finds_planted_answers("interior-point", [](Random& random) { return general(random, 30, 20); });
}

// The cone is |Fx| <= t, and t is what the objective pays for.
TEST(column_generation_alone) {
  constexpr int kSize = 400, kFactors = 30;
  for (int seed = 0; seed < 5; ++seed) {
    Random random(seed);
    Arrays arrays = plant(random, Matrix::Zero(kSize, kSize), Matrix::Ones(1, kSize), 1);
    arrays.q = random.matrix(kSize, 1);
    arrays.add_row(arrays.unit(arrays.add_variable(1, -kInfinity, kInfinity, 0)), 0, 0);
    for (int k = 0; k < kFactors; ++k) arrays.add_row(random.matrix(kSize, 1), 0, 0);
    Problem problem = arrays.problem();
    problem.cones.first_row = 1;
    problem.cones.add(1 + kFactors);
    CHECK(follow_alone("column-generation", problem).status == Status::optimal);
  }
}

TEST(prohibitive_costs_alone) {
  finds_planted_answers("prohibitive-costs", [](Random& random) {
    Arrays arrays = general(random, 30, 8);
    const int forbidden = arrays.add_variable(1e18, 0, kInfinity, 0);
    arrays.C(0, forbidden) = 1;
    return arrays;
  });
}

// Each variable is three times the last, so the answer is far larger than any datum shows.
TEST(a_restart_finds_what_the_first_run_of_the_loop_missed) {
  Arrays arrays;
  arrays.add_variable(0, 1, kInfinity, 0);
  for (int j = 1; j < 20; ++j) {
    arrays.add_variable(j == 19 ? 1 : 0, 0, kInfinity, 0);
    arrays.add_row(3 * arrays.unit(j - 1) - arrays.unit(j), -kInfinity, 0);
  }
  CHECK(follow_alone("interior-point", arrays.problem()).status != Status::optimal);
  const Findings findings =
      findings_of(arrays.problem(), methods_named({"interior-point", "rescaled-interior-point"}));
  CHECK(findings.status == Status::optimal &&
        std::abs(findings.point.x[19] / std::pow(3, 19) - 1) < 1e-9);
}

TEST(the_diagnosis_alone) {
  Random random(0);
  Arrays arrays = general(random, 12, 6);
  arrays.add_row(arrays.C.colwise().sum().transpose(), arrays.upper.sum() + 1, kInfinity);
  CHECK(follow_alone("diagnosis", arrays.problem()).status == Status::infeasible);
}

/// Solves each Newton system with a fixed error in the dual equations, and says so.
class InexactSolver final : public NewtonSolver {
 public:
  InexactSolver(std::unique_ptr<NewtonSolver> exact, int variables)
      : exact_(std::move(exact)), variables_(variables) {}
  void reset() override { exact_->reset(); }
  bool update(const Vector& diagonal) override { return exact_->update(diagonal); }
  Outcome solve(const Vector& rhs, Accuracy accuracy, bool near_last, Vector& solution) override {
    Vector wrong = rhs;
    wrong.head(variables_).array() += 1e-10;
    exact_->solve(wrong, accuracy, near_last, solution);
    return Outcome::not_converged;
  }
  fastpdip::LinearSolver kind() const override { return exact_->kind(); }
  double solves_per_update() const override { return 0; }

 private:
  std::unique_ptr<NewtonSolver> exact_;
  int variables_;
};

TEST(the_gap_waits_for_a_dual_residual_that_inexact_steps_cannot_remove) {
  Random random(0);
  const Problem problem = general(random, 30, 10).problem();
  const Settings settings;
  const Runtime runtime(settings);
  const Presolve presolve(problem);
  const StandardForm form(presolve, Units(presolve).scaling(), Distant::kept);
  const Model& model = form.model();
  OrderingCache ordering;
  ConeScaling cones(model.cones);
  auto exact =
      make_newton_solver(fastpdip::LinearSolver::ldl, {*model.H, model.A, nullptr, 1, ordering});
  NewtonSystem newton(model, cones,
                      std::make_unique<InexactSolver>(std::move(exact), model.variables()));
  const std::unique_ptr<StepRule> rule = make_mehrotra(model);
  Iterate iterate;
  Residuals residuals;
  CHECK(start_least_squares(model, newton, iterate));
  for (int steps = 0; steps < 30; ++steps) {
    residuals.update(model, iterate);
    CHECK(newton.update(iterate));
    const Iterate* direction = rule->direction(iterate, residuals, newton);
    CHECK(direction != nullptr);
    advance(iterate, *direction, rule->step());
  }
  CHECK(residuals.mu > 1e-20 && residuals.mu < 1e-7);
}

}  // namespace
}  // namespace method_test
