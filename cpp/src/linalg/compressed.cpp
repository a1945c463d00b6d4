#include "linalg/compressed.hpp"

#include <algorithm>
#include <fastpdip/errors.hpp>

#include "runtime/memory.hpp"

namespace fastpdip::detail {

SparseMatrix compressed(const core::DenseView& view) {
  const Offset entries = view.rows * view.columns -
                         std::count(view.values, view.values + view.rows * view.columns, 0.0);
  require_memory(40.0 * static_cast<double>(entries), "a sparse copy of the constraints");
  if (entries > kLargestSize) throw TooLargeError("the constraints have over 1e9 entries");
  const Offset down = view.row_major ? view.columns : 1, across = view.row_major ? 1 : view.rows;
  SparseMatrix matrix(view.rows, view.columns);
  matrix.resizeNonZeros(entries + 1);
  int count = 0;
  for (int j = 0; j < view.columns; ++j) {
    // Writes every entry and keeps the nonzero ones: a branch here is unpredictable.
    for (int i = 0; i < view.rows; ++i) {
      const double value = view.values[i * down + j * across];
      matrix.innerIndexPtr()[count] = i;
      matrix.valuePtr()[count] = value;
      count += static_cast<int>(value != 0);
    }
    matrix.outerIndexPtr()[j + 1] = count;
  }
  matrix.resizeNonZeros(entries);
  return matrix;
}

}  // namespace fastpdip::detail
