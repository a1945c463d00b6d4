// Every form of a Hessian gives the same answers to what it is asked.
#include "check.hpp"
#include "hessian/dense_hessian.hpp"
#include "hessian/low_rank_hessian.hpp"
#include "hessian/mapped_hessian.hpp"
#include "hessian/sparse_hessian.hpp"

namespace hessian_test {
namespace {

using namespace fastpdip::detail;

/// Calls `test` on each form of a matrix that joins variables 0 to 2, and leaves variable 3 alone.
template <class Test>
void on_each_form(const Test& test) {
  Matrix loadings(1, 4);
  loadings << 1, 1, 1, 0;
  const Vector d = Vector::Unit(4, 3);
  const Matrix entries = loadings.transpose() * loadings + Matrix(d.asDiagonal());
  test(DenseHessian(4, entries.data(), 1));
  test(SparseHessian(entries.sparseView(), 1));
  test(LowRankHessian(loadings, d));
}

TEST(a_precise_product_keeps_what_cancellation_would_lose) {
  on_each_form([](const Hessian& H) {
    Vector x(4);
    x << 1e17, 1, -1e17, 2;
    CHECK(H.multiply_precisely(x.data())[0].value() == 1);
    CHECK(MappedHessian(H, {{0, 1, 2, 3}, {1, 3, 1, 1}}).multiply_precisely(x.data())[1].value() ==
          9);
  });
}

TEST(components_leave_out_what_is_not_marked) {
  on_each_form([](const Hessian& H) {
    DisjointSets sets(4);
    H.join_components({1, 0, 1, 1}, sets);
    CHECK(sets.root(2) == 0 && sets.root(1) == 1 && sets.root(3) == 3);
  });
}

}  // namespace
}  // namespace hessian_test
