// Each factorisation is checked by multiplying its solution back.
#include "check.hpp"
#include "linalg/definiteness.hpp"
#include "linalg/dense.hpp"
#include "linalg/random.hpp"
#include "linalg/sparse_ldl.hpp"
#include "linalg/updated_cholesky.hpp"
#include "runtime/runtime.hpp"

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

// I - (1 - least) vv', for a unit vector v, has the eigenvalues 1 and `least`.
TEST(definiteness_follows_the_least_eigenvalue_and_single_precision_needs_a_margin) {
  for (const int n : {2, 23, 48, 49, 250}) {
    const Vector v =
        Vector::NullaryExpr(n, [](Eigen::Index i) { return 1 + uniform(i); }).normalized();
    for (const double least : {-1e-11, 1e-11, 1e-7, 0.1}) {
      const Matrix a = Matrix::Identity(n, n) - (1 - least) * v * v.transpose();
      const LowerRows read = [&](int begin, int end, double* rows) {
        Eigen::Map<Matrix>(rows, end, end - begin) = a.block(0, begin, end, end - begin);
      };
      CHECK(is_positive_definite(n, read) == (least > 0));
      CHECK(is_clearly_positive_definite(n, read) == (least > 0.01));
    }
  }
}

TEST(sparse_ldl_solves_quasi_definite_systems_with_light_and_heavy_fill) {
  constexpr int kSize = 400, kNegative = 150;
  for (const double density : {0.002, 0.05}) {
    const Matrix a = dominant(kSize, density);
    const SparseMatrix lower = Matrix(a.triangularView<Eigen::Lower>()).sparseView();
    const auto ordering = std::make_shared<Ordering>(lower);
    CHECK(ordering->is_heavy() == (density > 0.01));
    Vector shift = Vector::Zero(kSize), x(kSize);
    shift.tail(kNegative).setConstant(-2 * kSize);
    SparseLdl ldl(lower, ordering);
    CHECK(ldl.factor(shift) && ldl.negative_pivots() == kNegative);
    ldl.solve(Vector::Ones(kSize), x);
    CHECK(largest(a.lazyProduct(x) + shift.cwiseProduct(x) - Vector::Ones(kSize)) < 1e-13);
  }
}

// The clique still has most of the flops when the chain is added, but too few for each column.
TEST(supernodes_are_not_used_where_nearly_all_columns_are_short) {
  constexpr int kClique = 90;
  for (const int chain : {0, 2000}) {
    const int n = kClique + chain;
    Triplets entries;
    for (int j = 0; j < n; ++j) {
      const int end = j < kClique ? kClique : std::min(j + 2, n);
      for (int i = j; i < end; ++i) entries.emplace_back(i, j, 1);
    }
    SparseMatrix lower(n, n);
    lower.setFromTriplets(entries.begin(), entries.end());
    CHECK(SymbolicFactor(lower).is_heavy() == (chain == 0));
  }
}

// The spokes stand among the hubs, with from no hub to four each, and some hubs meet directly.
TEST(sparse_ldl_with_spokes_solves_and_follows_new_entries) {
  constexpr int kSize = 300, kHubEvery = 15;
  for (const int most_hubs : {1, 4}) {
    Matrix a = Matrix::Zero(kSize, kSize);
    Vector shift(kSize), x(kSize);
    for (int j = 0; j < kSize; ++j) {
      const bool is_hub = j % kHubEvery == 0;
      a(j, j) = is_hub ? -5 : 1;
      shift[j] = a(j, j) * uniform(j);
      for (int k = 0; k < j % (most_hubs + 1); ++k) {
        const int hub = kHubEvery * static_cast<int>(uniform(j, k + 1) * kSize / kHubEvery);
        if (hub != j) a(hub, j) = a(j, hub) = uniform(j, k + 9) - 0.5;
      }
    }
    const auto lower = [&] {
      return SparseMatrix(Matrix(a.triangularView<Eigen::Lower>()).sparseView());
    };
    const auto ordering = std::make_shared<Ordering>(lower());
    CHECK(length(ordering->condensation.spokes) > kSize * 9 / 10);
    const auto solves = [&](SparseLdl& ldl) {
      if (!ldl.factor(shift) || ldl.negative_pivots() != kSize / kHubEvery) return false;
      ldl.solve(x.setOnes(), x);
      return largest(a.lazyProduct(x) + shift.cwiseProduct(x) - Vector::Ones(kSize)) < 1e-13;
    };
    SparseLdl fixed(lower(), ordering), changing(lower(), ordering, SparseLdl::Entries::changing);
    CHECK(solves(fixed) && solves(fixed) && solves(changing));
    a = Matrix(a / 2 + Matrix(a.diagonal().asDiagonal()) / 2);
    changing.read_entries(lower());
    CHECK(solves(changing));
  }
}

// Fill is heavy enough on this grid for its subtrees to be shared among threads. The spokes, one
// for each edge, are shared too.
TEST(a_large_network_is_solved_alike_on_one_thread_and_on_several) {
  constexpr int kSide = 110, kNodes = kSide * kSide, kEdges = 2 * kNodes;
  Triplets entries;
  for (int edge = 0; edge < kEdges; ++edge) {
    const int tail = edge / 2, head = (tail + (edge % 2 == 0 ? 1 : kSide)) % kNodes;
    entries.emplace_back(edge, edge, 1 + uniform(edge));
    entries.emplace_back(kEdges + tail, edge, 1);
    entries.emplace_back(kEdges + head, edge, -1);
  }
  for (int j = kEdges; j < kEdges + kNodes; ++j) entries.emplace_back(j, j, -1);
  SparseMatrix lower(kEdges + kNodes, kEdges + kNodes);
  lower.setFromTriplets(entries.begin(), entries.end());
  const auto ordering = std::make_shared<Ordering>(lower);
  CHECK(length(ordering->condensation.spokes) == kEdges && ordering->rest.is_heavy());
  const Vector rhs = Vector::LinSpaced(lower.cols(), -1, 1);
  for (const int threads : {1, 4}) {
    fastpdip::Settings settings;
    settings.threads = threads;
    const Runtime runtime(settings);
    SparseLdl ldl(lower, ordering);
    CHECK(ldl.factor(Vector::Zero(rhs.size())));
    Vector x(rhs.size());
    for (int repeat = 0; repeat < 2; ++repeat) {
      ldl.solve(rhs, x);
      CHECK(largest(lower.selfadjointView<Eigen::Lower>() * x - rhs) < 1e-13);
    }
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
