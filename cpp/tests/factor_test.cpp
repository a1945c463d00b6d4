// Each factorisation is checked by multiplying its solution back.
#include "check.hpp"
#include "linalg/dense.hpp"
#include "linalg/random.hpp"
#include "linalg/sparse_ldl.hpp"
#include "linalg/updated_cholesky.hpp"

namespace factor_test {
namespace {

using namespace fastpdip::detail;

Matrix dominant(int n, double density) {
  Matrix a = n * Matrix::Identity(n, n);
  for (int j = 0; j < n; ++j) {
    for (int i = j + 1; i < n; ++i) {
      a(i, j) = a(j, i) = uniform(i * n + j, 1) < density ? uniform(i * n + j) - 0.5 : 0;
    }
  }
  return a;
}

TEST(dense_cholesky_solves_and_sees_a_negative_pivot) {
  for (const int n : {1, 7, 8, 9, 50, 300}) {
    const Matrix a = dominant(n, 1);
    Matrix factor = a;
    CHECK(cholesky(whole(factor)));
    Vector x = Vector::Ones(n);
    solve_lower(whole(factor), x.data());
    solve_lower_transposed(whole(factor), x.data());
    CHECK(largest(a.lazyProduct(x) - Vector::Ones(n)) < 1e-13);
    factor = a;
    factor(n - 1, n - 1) = -1;
    CHECK(!cholesky(whole(factor)));
  }
}

TEST(sparse_ldl_solves_quasi_definite_systems_with_light_and_heavy_fill) {
  constexpr int kSize = 400, kNegative = 150;
  for (const double density : {0.002, 0.05}) {
    const Matrix a = dominant(kSize, density);
    const SparseMatrix lower = Matrix(a.triangularView<Eigen::Lower>()).sparseView();
    const auto symbolic = std::make_shared<SymbolicFactor>(lower);
    CHECK(symbolic->is_heavy() == (density > 0.01));
    Vector shift = Vector::Zero(kSize), x(kSize);
    shift.tail(kNegative).setConstant(-2 * kSize);
    SparseLdl ldl(lower, symbolic);
    CHECK(ldl.factor(shift) && ldl.negative_pivots() == kNegative);
    ldl.solve(Vector::Ones(kSize), x);
    CHECK(largest(a.lazyProduct(x) + shift.cwiseProduct(x) - Vector::Ones(kSize)) < 1e-13);
  }
}

TEST(an_updated_factor_matches_the_matrix_that_is_left) {
  constexpr int kSize = 40;
  const Matrix a = dominant(kSize, 1);
  UpdatedCholesky factor;
  Indices kept;
  for (int j = 0; j < kSize; ++j) {
    std::copy_n(&a(0, j), j, factor.next_column());
    factor.append(a(j, j), 1, 0);
    kept.push_back(j);
  }
  for (const int index : {39, 0, 17}) {
    factor.remove(index);
    kept.erase(kept.begin() + index);
  }
  Vector step(factor.size());
  factor.newton_step(step.data());
  CHECK(largest(Matrix(a(kept, kept)).lazyProduct(step) + Vector::Ones(step.size())) < 1e-13);
}

}  // namespace
}  // namespace factor_test
