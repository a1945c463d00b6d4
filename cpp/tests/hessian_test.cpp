// Every form of a Hessian gives the answers of its dense copy.
#include "check.hpp"
#include "findings.hpp"
#include "hessian/kronecker_hessian.hpp"
#include "hessian/low_rank_hessian.hpp"
#include "hessian/mapped_hessian.hpp"
#include "hessian/sparse_factor_hessian.hpp"
#include "hessian/sparse_hessian.hpp"
#include "planted_arrays.hpp"

namespace hessian_test {
namespace {

using namespace planted_arrays;

constexpr int kOrder = 150;

/// A tridiagonal matrix that leaves all that it can to the defaults.
class Toeplitz final : public Hessian {
 public:
  Toeplitz() { diagonal_.setConstant(kOrder, 4); }
  double product_cost() const override { return 14.0 * kOrder; }
  void multiply(const double* x, double* product) const override {
    for (int i = 0; i < kOrder; ++i) {
      product[i] = 4 * x[i] - (i > 0 ? x[i - 1] : 0) - (i + 1 < kOrder ? x[i + 1] : 0);
    }
  }
  void gather(int column, const int* rows, int count, double* entries) const override {
    for (int k = 0; k < count; ++k) {
      entries[k] = rows[k] == column ? 4 : std::abs(rows[k] - column) == 1 ? -1 : 0;
    }
  }
};

Matrix written_out(const Hessian& H) {
  Matrix entries(H.size(), H.size());
  for (int j = 0; j < H.size(); ++j) entries.col(j) = H.times(Vector::Unit(H.size(), j));
  return entries;
}

/// The entries are small whole numbers, so every comparison is exact.
template <class Test>
void on_each_form(const Test& test) {
  Random random(0);
  const Matrix band = written_out(Toeplitz()),
               loadings = (2 * random.matrix(3, kOrder)).array().round();
  const auto on = [&](std::unique_ptr<Hessian> H) {
    const Matrix entries = written_out(*H);
    test(derived_hessian(std::move(H)), entries);
  };
  on(std::make_unique<Toeplitz>());
  on(std::make_unique<DenseHessian>(Matrix(band), 2));
  on(std::make_unique<SparseHessian>(band.sparseView(), 2));
  on(std::make_unique<LowRankHessian>(loadings, Vector::Ones(kOrder)));
  SparseMatrix few_loadings = band.topRows(kOrder / 2).sparseView();
  on(std::make_unique<SparseFactorHessian>(few_loadings, Vector::Ones(kOrder)));
  const DenseHessian L(Matrix(band.topLeftCorner(kOrder / 5, kOrder / 5)), 2);
  on(std::make_unique<KroneckerHessian>(L, band.topLeftCorner(5, 5), 5));
  on(std::make_unique<KroneckerHessian>(L, Matrix(), 5));
  const SparseHessian source(band.sparseView(), 1);
  const Indices order = first_indices(kOrder);
  on(std::make_unique<MappedHessian>(source, Selection{{order.rbegin(), order.rend()}, {}}));
}

Matrix joined(const SparseSplit& parts) {
  Matrix whole = parts.sparse;
  if (parts.loadings.rows() > 0) whole += Matrix(parts.loadings.transpose() * parts.loadings);
  return whole;
}

TEST(entries_selections_and_splits_are_those_of_the_product) {
  on_each_form([](const auto& checked, const Matrix& entries) {
    const Hessian& H = *checked->H;
    CHECK(H.block(first_indices(kOrder)) == entries && H.diagonal() == entries.diagonal());
    CHECK(joined(H.split()) == entries);
    const Selection selection{{7, 3, 4, 12}, {2, 1, -1, 1}};
    const Eigen::Vector4d scale(selection.scale.data());
    const Matrix part =
        scale.asDiagonal() * entries(selection.index, selection.index) * scale.asDiagonal();
    std::unique_ptr<Hessian> selected;
    H.select(selection, selected);
    CHECK(written_out(*selected) == part && joined(selected->split()) == part);
    CHECK(joined(MappedHessian(H, selection).split()) == part);
  });
}

TEST(the_absolute_product_bounds_the_terms_and_the_precise_one_keeps_what_cancels) {
  on_each_form([](const auto& checked, const Matrix& entries) {
    Vector x = Vector::Zero(kOrder), terms(kOrder);
    x.head(3) << 0x1p70, 1, -0x1p70;
    const std::vector<Sum> product = checked->H->multiply_precisely(x.data());
    checked->H->multiply_absolute(x.data(), terms.data());
    for (int i = 0; i < kOrder; ++i) {
      CHECK(product[i].plus(0x1p70 * (entries(i, 2) - entries(i, 0))) == entries(i, 1));
      CHECK(terms[i] >= entries.col(i).cwiseAbs().dot(x.cwiseAbs()));
    }
  });
}

TEST(a_range_of_rows_is_that_of_the_product) {
  on_each_form([](const auto& checked, const Matrix& entries) {
    if (!checked->H->has(Hessian::rows_apart)) return;
    const Vector x = Vector::LinSpaced(kOrder, 1, kOrder);
    for (const auto& [begin, end] : {std::pair{5, 20}, {3, 4}, {7, kOrder}}) {
      Vector rows(end - begin);
      checked->H->multiply_rows(x.data(), begin, end, rows.data());
      CHECK(rows == (entries * x).segment(begin, end - begin));
    }
  });
}

TEST(components_join_what_is_coupled_and_leave_out_what_is_not_marked) {
  on_each_form([](const auto& checked, const Matrix& entries) {
    std::vector<char> is_marked(kOrder, 1);
    is_marked[1] = 0;
    DisjointSets sets(kOrder);
    checked->H->join_components(is_marked, sets);
    for (int j = 0; j < kOrder; ++j) {
      CHECK((sets.root(j) == sets.root(1)) == (j == 1));
      for (int i = 2; i < j; ++i) CHECK(entries(i, j) == 0 || sets.root(i) == sets.root(j));
    }
  });
}

TEST(each_form_serves_the_plan_and_the_loop) {
  on_each_form([](const auto& checked, const Matrix& entries) {
    Random random(1);
    Matrix sums = Matrix::Zero(kOrder / 5, kOrder);
    for (int j = 0; j < kOrder; ++j) sums(j / 5, j) = 1;
    for (const Arrays& arrays : {plant(random, entries, sums, kOrder / 5),
                                 plant(random, entries, random.matrix(6, kOrder), 2)}) {
      Problem problem = arrays.problem();
      problem.hessian = checked;
      for (const Methods methods : {kAllMethods, methods_named({"interior-point"})}) {
        const Findings findings = findings_of(problem, methods);
        CHECK(findings.status == fastpdip::Status::optimal &&
              largest(findings.point.x - arrays.x) < 1e-8);
      }
    }
  });
}

}  // namespace
}  // namespace hessian_test
