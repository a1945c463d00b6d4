#include "hessian/hessian.hpp"

#include <numeric>

#include "linalg/random.hpp"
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

// From the sum of a column's squared correlations, which is 1 for a diagonal matrix.
bool Hessian::is_weakly_coupled() const {
  constexpr int kSample = 4;
  constexpr double kWeakCoupling = 3;
  const int n = size();
  Indices rows(n);
  std::iota(rows.begin(), rows.end(), 0);
  const Vector inverse = diagonal().cwiseAbs().cwiseMax(kTiny).cwiseInverse();
  Vector column(n);
  double sum = 0;
  for (int k = 0; k < kSample; ++k) {
    const int j = static_cast<int>(uniform(k) * n);
    gather(j, rows.data(), n, column.data());
    sum += column.cwiseAbs2().dot(inverse) * inverse[j];
  }
  return sum < kWeakCoupling * kSample;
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
