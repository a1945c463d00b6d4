// The parts of a gradient step alone: the kernels of every variant, the projection, and the method.
#include "check.hpp"
#include "hessian/sparse_hessian.hpp"
#include "linalg/kernels.hpp"
#include "methods/projected/accelerated_gradient.hpp"
#include "methods/projected/projected_newton.hpp"
#include "planted_arrays.hpp"
#include "reduce/simplex_form.hpp"
#include "runtime/runtime.hpp"

namespace projection_test {
namespace {

using namespace planted_arrays;

constexpr int kLanes = ShortSimplices::kLanes;

/// Groups with a planted projection: `start` is `answer` moved along the normal cone.
struct Planted {
  Planted(int count, int longest, bool is_even, bool is_plain) {
    Random random(longest);
    for (int group = 0; group < count; ++group) {
      const int size = is_even ? longest : 1 + group * 7 % longest;
      set.groups.starts.push_back(set.groups.variables() + size);
    }
    const int n = set.groups.variables();
    set.is_plain = is_plain;
    lb.setConstant(n, is_plain ? 0 : -0.2);
    ub.setConstant(n, is_plain ? kInfinity : 0.6);
    weight = random.matrix(n, 1).array() + 2;
    start = answer = 0.2 * random.matrix(n, 1).array() + 0.3;
    set.totals.setZero(count);
    for (int group = 0; group < count; ++group) {
      const double shift = random.between(-0.05, 0.05);
      for (int i = set.groups.begin(group); i < set.groups.end(group); ++i) {
        const double push = i == set.groups.begin(group) ? 0 : random.between(-1, 1);
        if (push < -0.5) start[i] = push + (answer[i] = lb[i]);
        if (push > 0.5 && !is_plain) start[i] = push + (answer[i] = ub[i]);
        start[i] += shift * weight[i];
        set.totals[group] += answer[i];
      }
    }
  }

  Vector lb, ub, weight, start, answer;
  Simplices set{lb, ub};
};

template <class Test>
void on_each_shape(int count, const Test& test) {
  for (const int longest : {1, 2, 4, 5, 13, ShortSimplices::kLongest}) {
    for (const int kind : {0, 1, 2, 3}) test(Planted(count, longest, kind % 2 == 0, kind < 2));
  }
}

TEST(every_variant_projects_groups_side_by_side) {
  on_each_shape(kLanes, [](const Planted& made) {
    for (int index = 0; const Kernels* variant = kernel_variant(index); ++index) {
      Vector x = made.start, shifts = Vector::Zero(kLanes);
      const auto project = made.set.is_plain ? variant->project_plain : variant->project;
      CHECK(project({made.set.groups.starts.data(), made.set.totals.data(), made.lb.data(),
                     made.ub.data(), made.weight.data(), x.data(), shifts.data()}) == 0);
      CHECK(largest(x - made.answer) < 1e-13);
    }
  });
}

TEST(a_projection_is_right_whatever_the_guess) {
  on_each_shape(2 * kLanes + 3, [](const Planted& made) {
    for (const double guess : {0.0, 0.3, 1e3, -1e3, kNaN}) {
      Vector x = made.start, shifts = Vector::Constant(made.set.groups.count(), guess);
      made.set.project(0, length(shifts), made.weight, x, shifts.data());
      CHECK(largest(x - made.answer) < 1e-13 && x.allFinite());
    }
  });
}

TEST(every_variant_multiplies_by_a_kronecker_sum) {
  constexpr int kNodes = 6;
  Random random(0);
  const Matrix dense = random.matrix(kNodes, kNodes);
  const SparseMatrix L = dense.sparseView(1, 0.4);
  for (int order = 1; order < 28; ++order) {
    const Matrix B = random.matrix(order, order), X = random.matrix(order, kNodes);
    for (int index = 0; const Kernels* variant = kernel_variant(index); ++index) {
      for (const bool absolute : {false, true}) {
        const auto of = [=](const Matrix& M) { return absolute ? Matrix(M.cwiseAbs()) : M; };
        Matrix product(order, kNodes);
        variant->multiply_kronecker(
            {L.outerIndexPtr(), L.innerIndexPtr(), L.valuePtr(), 2, B.data(), order, absolute}, 0,
            kNodes, X.data(), product.data());
        CHECK(largest(product - 2 * of(X).lazyProduct(of(L)) - of(B).lazyProduct(of(X))) < 1e-13);
      }
    }
  }
}

// With few groups or many, and with some variables in none.
TEST(gradient_steps_alone_reach_the_planted_answer) {
  constexpr int kSize = 400;
  for (const int groups : {1, 3, 80}) {
    Random random(groups);
    Matrix H = 3 * Matrix::Identity(kSize, kSize), sums = Matrix::Zero(groups, kSize);
    H.diagonal(1).setOnes();
    H.diagonal(-1).setOnes();
    const int summed = groups == 3 ? kSize / 2 : kSize;
    for (int j = 0; j < summed; ++j) sums(j * groups / summed, j) = 1;
    const Arrays arrays = plant(random, H, sums, groups);
    Problem problem = arrays.problem();
    problem.hessian = derived_hessian(std::make_unique<SparseHessian>(H.sparseView(), 1));
    const fastpdip::Settings settings;
    const Runtime runtime(settings);
    const Presolve presolve(problem);
    const auto form = SimplexForm::recognise(problem, presolve);
    ProjectedNewton newton(form->simplex(), fastpdip::LinearSolver::cg);
    newton.begin();
    SimplexPoint point;
    form->embed(Vector::Zero(kSize), point.x);
    form->simplex().repair(point.x);
    ProvenGap(form->simplex(), Tolerance(settings)).measure(point);
    AcceleratedGradient(form->simplex(), newton.weight()).advance(point, 100);
    Vector answer;
    form->embed(arrays.x, answer);
    CHECK(largest(point.x - answer) < 1e-10);
  }
}

}  // namespace
}  // namespace projection_test
