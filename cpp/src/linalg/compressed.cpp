#include "linalg/compressed.hpp"

#include <algorithm>
#include <fastpdip/errors.hpp>

#include "linalg/passes.hpp"

namespace fastpdip::detail {

SparseMatrix compressed(const core::DenseView& view) {
  const Offset down = view.row_major ? view.columns : 1, across = view.row_major ? 1 : view.rows;
  const Offset entries = view.rows * view.columns -
                         std::count(view.values, view.values + view.rows * view.columns, 0.0);
  require_memory(40.0 * static_cast<double>(entries), "a sparse copy of the constraints");
  if (entries > kLargestSize) throw TooLargeError("the constraints have over 1e9 entries");
  SparseMatrix matrix(view.rows, view.columns);
  matrix.resizeNonZeros(entries + 1);
  int* rows = matrix.innerIndexPtr();
  double* values = matrix.valuePtr();
  prefer_huge_pages(rows, sizeof(int) * entries);
  prefer_huge_pages(values, sizeof(double) * entries);
  // Where each column starts is known in advance only if no entry is zero.
  const int parts = entries == view.rows * view.columns ? parts_of_pass(entries) : 1;
  parallel_ranges(parts, static_cast<int>(view.columns), [&](int, int begin, int end) {
    int count = static_cast<int>(begin * view.rows);
    for (int j = begin; j < end; ++j) {
      // Writes every entry and keeps the nonzero ones: a branch here is unpredictable.
      for (int i = 0; i < view.rows; ++i) {
        const double value = view.values[i * down + j * across];
        rows[count] = i;
        values[count] = value;
        count += static_cast<int>(value != 0);
      }
      matrix.outerIndexPtr()[j + 1] = count;
    }
  });
  matrix.resizeNonZeros(entries);
  return matrix;
}

}  // namespace fastpdip::detail
