// Eigen's solvers and our own, each alone, on a Newton system whose solution is multiplied back.
#include "check.hpp"
#include "hessian/low_rank_hessian.hpp"
#include "hessian/sparse_hessian.hpp"
#include "kkt/eigen_kkt.hpp"
#include "linalg/eigen_gmres.hpp"
#include "linalg/gmres.hpp"
#include "linalg/random.hpp"

namespace newton_test {
namespace {

using namespace fastpdip::detail;

constexpr int kVariables = 60, kRows = 20;

/// A chain of springs under sums of three, with the diagonal d and then e.
struct System {
  System() : H(kVariables, kVariables), A(kRows, kVariables) {
    for (int j = 0; j < kVariables; ++j) {
      H.insert(j, j) = 2;
      if (j > 0) H.insert(j, j - 1) = H.insert(j - 1, j) = -1;
      A.insert(j % kRows, j) = 1 + uniform(j);
    }
    H.makeCompressed();
    A.makeCompressed();
  }

  Vector times(const Vector& v) const {
    Vector image(v.size());
    image << H * v.head(kVariables) + A.transpose() * v.tail(kRows) + 0.5 * v.head(kVariables),
        A * v.head(kVariables) - 0.5 * v.tail(kRows);
    return image;
  }

  SparseMatrix H, A;
  Vector diagonal = Vector::Constant(kVariables + kRows, 0.5);
  Vector rhs = Vector::LinSpaced(kVariables + kRows, -1, 1);
};

TEST(both_sparse_factors_solve_the_augmented_system) {
  const System system;
  OrderingCache ordering;
  SparseKkt own({system.H}, system.A, ordering);
  EigenKkt eigens(own, kRows);
  for (Factorization* factor : std::initializer_list<Factorization*>{&own, &eigens}) {
    Vector solution(system.rhs.size());
    CHECK(factor->factor(Vector::Ones(solution.size())) && factor->factor(system.diagonal));
    CHECK(factor->has_convex_inertia());
    factor->apply(system.rhs, solution);
    CHECK(largest(system.times(solution) - system.rhs) < 1e-13);
    Vector concave = system.diagonal;
    concave.head(kVariables).setConstant(-30);
    CHECK(factor->factor(concave) && !factor->has_convex_inertia());
  }
}

TEST(a_low_rank_hessian_adds_a_row_for_each_factor_and_is_not_multiplied_out) {
  const System system;
  const LowRankHessian H(Matrix::Random(3, kVariables), Vector::Zero(kVariables));
  OrderingCache ordering;
  SparseKkt factor(H.split(), system.A, ordering);
  CHECK(factor.lower().nonZeros() == 5 * kVariables + kRows + 3);
  CHECK(factor.factor(system.diagonal) && factor.has_convex_inertia());
  Vector solution(system.rhs.size());
  factor.apply(system.rhs, solution);
  const Vector x = solution.head(kVariables);
  Vector image = system.times(solution);
  image.head(kVariables) += H.times(x) - system.H * x;
  CHECK(largest(image - system.rhs) < 1e-12);
}

TEST(both_gmres_methods_reach_the_same_residual_in_the_same_steps) {
  const System system;
  const Krylov::Map map = [&](const Vector& in, Vector& direction, Vector& image) {
    direction = in / 3;
    image = system.times(direction);
  };
  FlexibleGmres own;
  EigenGmres eigens;
  for (const int steps : {5, kVariables + kRows}) {
    Vector ours, theirs;
    own.solve(map, system.rhs, steps, 1e-12, ours);
    eigens.solve(map, system.rhs, steps, 1e-12, theirs);
    CHECK(largest(ours - theirs) < 1e-9);
    CHECK((largest(system.times(theirs) - system.rhs) < 1e-10) == (steps > 5));
  }
}

TEST(the_newton_solvers_of_path_following_refine_to_the_accuracy_asked) {
  const System system;
  const SparseHessian H(system.H, 1);
  for (const auto kind : {fastpdip::LinearSolver::ldl, fastpdip::LinearSolver::gmres}) {
    OrderingCache ordering;
    const auto solver =
        make_newton_solver(kind, {H, system.A, nullptr, 1, ordering, nullptr, true});
    Vector solution(system.rhs.size());
    CHECK(solver->update(system.diagonal));
    CHECK(solver->solve(system.rhs, {1e-12, 1e-12}, false, solution) == Outcome::solved);
    CHECK(largest(system.times(solution) - system.rhs) < 2e-12);
  }
}

}  // namespace
}  // namespace newton_test
