// Every variant that this CPU runs against the portable one, and that against plain loops.
#include <cstdio>
#include <numeric>

#include "check.hpp"
#include "linalg/kernels.hpp"
#include "linalg/random.hpp"
#include "linalg/types.hpp"

namespace kernel_test {
namespace {

using namespace fastpdip::detail;

struct Inputs {
  explicit Inputs(int size) : n(size), a(size, size), x(size), reversed(size) {
    for (int i = 0; i < n; ++i) {
      x[i] = uniform(i, 1) - 0.5;
      reversed[i] = n - 1 - i;
      for (int j = 0; j <= i; ++j) a(i, j) = a(j, i) = uniform(i * n + j) - 0.5;
    }
  }
  int n;
  Matrix a;
  Vector x;
  Indices reversed;
};

/// One column for each kernel's output, then the matrix product.
Matrix run_all(const Kernels& variant, const Inputs& in) {
  const int n = in.n;
  const double *a = in.a.data(), *x = in.x.data();
  Matrix out = Matrix::Zero(n, 12 + n);
  variant.add_columns(n, n, a, n, nullptr, x, &out(0, 0));
  variant.dot_columns(n, n, a, n, x, &out(0, 1));
  variant.add_symmetric(n, 0, n / 3, a, x, &out(0, 2));
  variant.add_symmetric(n, n / 3, n, a, x, &out(0, 2));
  for (int j = 0; j < n; ++j) out(j, 3) = variant.dot(n, &in.a(0, j), x);
  variant.gather(n, in.reversed.data(), 1, x, &out(0, 4));
  variant.add_columns(n, n, a, n, in.reversed.data(), &out(0, 4), &out(0, 5));
  const Indices starts{0, n};
  for (int j = 0; j < n; ++j) {
    variant.dot_sparse_columns(0, 1, starts.data(), in.reversed.data(), &in.a(0, j), 1, &out(0, 4),
                               &out(j, 6));
    const ColumnScan dense = variant.scan_column(n, nullptr, &in.a(0, j), x, x);
    const ColumnScan sparse =
        variant.scan_column(n, in.reversed.data(), &in.a(0, j), &out(0, 4), &out(0, 4));
    out.row(j).segment(7, 5) << dense.first, dense.second, dense.peak, sparse.first + sparse.second,
        sparse.peak;
  }
  variant.subtract_product(n, n, n, a, n, a, n, &out(0, 12), n);
  return out;
}

Matrix expected(const Inputs& in) {
  const Vector product = in.a.lazyProduct(in.x), squares = in.x.cwiseAbs2();
  const Vector first = in.a.lazyProduct(squares),
               second = in.a.lazyProduct(squares.cwiseProduct(in.x));
  const Vector peak = (in.x.asDiagonal() * in.a).cwiseAbs().colwise().maxCoeff();
  Matrix out(in.n, 12 + in.n);
  out << product.replicate(1, 4), in.x.reverse(), product, product, first, second, peak,
      first + second, peak, -in.a.lazyProduct(in.a);
  return out;
}

// Two strips of min(i, j) + 1, whose factor is all ones.
template <class Real>
bool factors_exactly(const StripKernel<Real>& kernel) {
  const int rows = kernel.rows;
  Eigen::Matrix<Real, -1, -1> strips(rows, 3 * rows);
  for (int i = 0; i < rows; ++i) {
    for (int j = 0; j < rows; ++j) strips(i, j) = Real(std::min(i, j) + 1);
    for (int j = 0; j < 2 * rows; ++j) strips(i, rows + j) = Real(std::min(rows + i, j) + 1);
  }
  Real *top = strips.data(), *bottom = &strips(0, rows);
  const bool is_positive = kernel.factor_square(0, top, top) &&
                           kernel.factor_square(0, top, bottom) &&
                           kernel.factor_square(rows, bottom, bottom);
  return is_positive && strips.maxCoeff() == 1 && strips.sum() == Real(rows * (2 * rows + 1));
}

TEST(every_variant_factorises_strips_in_both_precisions) {
  for (int index = 0; const Kernels* variant = kernel_variant(index); ++index) {
    CHECK(factors_exactly(variant->single_strips) && factors_exactly(variant->double_strips));
  }
}

TEST(every_kernel_variant_agrees_with_the_portable_one) {
  for (const int n : {1, 2, 3, 5, 7, 8, 9, 15, 16, 17, 24, 25, 31, 33, 47, 64, 131}) {
    const Inputs inputs(n);
    const Matrix portable = run_all(portable_kernels(), inputs);
    CHECK(largest(portable - expected(inputs)) < 1e-13);
    Indices rising(n);
    std::iota(rising.begin(), rising.end(), 0);
    for (int index = 0; const Kernels* variant = kernel_variant(index); ++index) {
      CHECK(largest(run_all(*variant, inputs) - portable) < 1e-13);
      CHECK(variant->rises(n, rising.data()) &&
            variant->rises(n, inputs.reversed.data()) == (n == 1));
      if (n == 1) std::printf("        variant %s\n", variant->name);
    }
  }
}

}  // namespace
}  // namespace kernel_test
