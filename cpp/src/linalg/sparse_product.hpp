// Products with a sparse matrix whose long columns may end in a run of consecutive rows, as
// those of a dense block do. The run goes to the dense kernels.
#pragma once

#include "linalg/column_shares.hpp"
#include "linalg/kernels.hpp"
#include "linalg/types.hpp"

namespace fastpdip::detail {

/// Where the run of column j begins, among the matrix's entries; the column's end if it has none.
inline int start_of_run(const SparseMatrix& A, int j) {
  constexpr int kShortestRun = 24;
  const int* rows = A.innerIndexPtr();
  const int end = A.outerIndexPtr()[j + 1];
  const auto is_in_run = [&](int k) { return rows[end - 1] - rows[k] == end - 1 - k; };
  int low = A.outerIndexPtr()[j], high = end - kShortestRun;
  if (high < low || !is_in_run(high)) return end;
  while (low < high) {
    const int middle = low + (high - low) / 2;
    if (is_in_run(middle)) {
      high = middle;
    } else {
      low = middle + 1;
    }
  }
  return high;
}

/// If it `Adds`, adds `weight` times column j to `sum`. If it `Dots`, returns that column's product
/// with `y`.
template <bool Adds, bool Dots>
EIGEN_ALWAYS_INLINE double use_column(const SparseMatrix& A, int j, double weight, double* sum,
                                      const double* y) {
  const int* rows = A.innerIndexPtr();
  const double* values = A.valuePtr();
  const int run = start_of_run(A, j), count = A.outerIndexPtr()[j + 1] - run;
  double dot = 0;
  for (int k = A.outerIndexPtr()[j]; k < run; ++k) {
    if (Dots) dot += values[k] * y[rows[k]];
    if (Adds) sum[rows[k]] += values[k] * weight;
  }
  if (count == 0) return dot;
  if (Adds) kernels().add_columns(count, 1, values + run, 0, nullptr, &weight, sum + rows[run]);
  return Dots ? dot + kernels().dot(count, values + run, y + rows[run]) : 0;
}

/// Adds Ax to `sum`, and calls `take(j, dot)` with each entry of A'y, from any thread.
template <bool Dots = true, class Take>
void multiply_both_ways(const SparseMatrix& A, const double* x, double* sum, const double* y,
                        const Take& take) {
  const auto add_share = [&](int begin, int end, double* own) {
    for (int j = begin; j < end; ++j) take(j, use_column<true, Dots>(A, j, x[j], own, y));
  };
  scatter_by_columns(A.outerIndexPtr(), static_cast<int>(A.cols()), sum, A.rows(), add_share);
}

/// sum += A x
inline void add_product(const SparseMatrix& A, const double* x, double* sum) {
  multiply_both_ways<false>(A, x, sum, nullptr, [](int, double) {});
}

/// sum += A'y
inline void add_transposed_product(const SparseMatrix& A, const double* y, double* sum) {
  for (int j = 0; j < A.cols(); ++j) sum[j] += use_column<false, true>(A, j, 0, nullptr, y);
}

}  // namespace fastpdip::detail
