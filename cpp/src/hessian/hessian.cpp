#include "hessian/hessian.hpp"

#include <numeric>

#include "runtime/memory.hpp"
#include "runtime/runtime.hpp"

namespace fastpdip::detail {

SparseMatrix Hessian::to_sparse() const {
  const int n = size();
  require_memory(40.0 * n * n, "linear_solver: a sparse copy of the dense Hessian");
  Indices rows(n);
  std::iota(rows.begin(), rows.end(), 0);
  Vector column(n);
  SparseMatrix matrix(n, n);
  for (int j = 0; j < n; ++j) {
    gather(j, rows.data(), n, column.data());
    matrix.startVec(j);
    for (int i = 0; i < n; ++i) {
      if (column[i] != 0) matrix.insertBack(i, j) = column[i];
    }
    Runtime::poll();
  }
  matrix.finalize();
  return matrix;
}

void Hessian::select_diagonal(const Hessian& source, const Selection& selection) {
  diagonal_.resize(length(selection.index));
  for (int k = 0; k < size(); ++k) {
    const double scale = selection.scale_of(k);
    diagonal_[k] =
        selection.index[k] < 0 ? 0 : source.diagonal_[selection.index[k]] * scale * scale;
  }
}

}  // namespace fastpdip::detail
