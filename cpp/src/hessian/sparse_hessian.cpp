#include "hessian/sparse_hessian.hpp"

#include <algorithm>

#include "linalg/kernels.hpp"
#include "runtime/threads.hpp"

namespace fastpdip::detail {

SparseHessian::SparseHessian(Columns columns, const Vector& diagonal, double weight)
    : columns_(columns), weight_(weight) {
  assign(diagonal_, weight * diagonal);
  note_shape();
}

SparseHessian::SparseHessian(const SparseMatrix& matrix, double weight) : weight_(weight) {
  std::copy_n(matrix.outerIndexPtr(), matrix.cols() + 1, starts_.room(matrix.cols() + 1));
  std::copy_n(matrix.innerIndexPtr(), matrix.nonZeros(), rows_.room(matrix.nonZeros() + 1));
  std::copy_n(matrix.valuePtr(), matrix.nonZeros(), values_.room(matrix.nonZeros() + 1));
  view_owned();
  diagonal_ = weight * matrix.diagonal();
  note_shape();
}

void SparseHessian::multiply(const double* x, double* product) const {
  if (is_diagonal_) {
    Eigen::Map<Vector>(product, size()) =
        diagonal_.cwiseProduct(Eigen::Map<const Vector>(x, size()));
    return;
  }
  // Scattering a column costs about twice as much as gathering it, and a wait for its start.
  constexpr double kScatterCost = 2, kWait = 100;
  const int n = size(), parts = parts_for(product_cost());
  const double most = n / ((kScatterCost + kWait * n / product_cost()) * parts);
  int support = 0;
  for (int j = 0; j < n && support <= most; ++j) support += static_cast<int>(x[j] != 0);
  if (support > most) {
    return parallel_ranges(
        parts, n, [&](int, int begin, int end) { multiply_rows(x, begin, end, product + begin); });
  }
  std::fill_n(product, n, 0.0);
  for (int j = 0; j < n; ++j) {
    if (x[j] != 0) visit_column(j, [=](int i, double entry) { product[i] += entry * x[j]; });
  }
}

void SparseHessian::multiply_rows(const double* x, int begin, int end, double* rows) const {
  kernels().dot_sparse_columns(0, end - begin, columns_.starts + begin, columns_.rows,
                               columns_.values, weight_, x, rows);
}

void SparseHessian::multiply_absolute(const double* x, double* product) const {
  parallel_ranges(parts_for(product_cost()), size(), [&](int, int begin, int end) {
    kernels().dot_absolute_columns(begin, end, columns_.starts, columns_.rows, columns_.values,
                                   weight_, x, product);
  });
}

void SparseHessian::select(const Selection& selection, std::unique_ptr<Hessian>& result) const {
  auto& part = reuse<SparseHessian>(result);
  const int n = length(selection.index);
  const auto [starts, rows, values] = columns_;
  Indices place(size(), -1);
  Offset most = 1;
  for (int k = 0; k < n; ++k) {
    const int j = selection.index[k];
    if (j < 0) continue;
    if (std::exchange(place[j], k) >= 0) return select_with_repeats(selection, result);
    most += starts[j + 1] - starts[j];
  }
  int* new_starts = part.starts_.room(n + 1);
  int* new_rows = part.rows_.room(most);
  double* new_values = part.values_.room(most);
  // The columns come in no order, so each would otherwise begin with a wait for memory.
  const auto prefetch_column = [&](int k) {
    if (k + 8 >= n || selection.index[k] < 0) return;
    prefetch(columns_.starts + std::max(selection.index[k + 8], 0));
    const int first = columns_.starts[selection.index[k]];
    prefetch(columns_.rows + first);
    prefetch(columns_.values + first);
    prefetch(columns_.values + first + 7);
  };
  int count = 0;
  for (int k = 0; k < n; ++k) {
    new_starts[k] = count;
    const int j = selection.index[k];
    prefetch_column(k + 8);
    if (j < 0) continue;
    // Writes every entry and keeps the selected ones: a branch here is unpredictable.
    for (int at = starts[j], end = starts[j + 1]; at < end; ++at) {
      const int row = place[rows[at]];
      new_rows[count] = row;
      new_values[count] = values[at];
      count += static_cast<int>(row >= 0);
    }
    if (selection.scale.empty()) continue;
    for (int at = new_starts[k]; at < count; ++at) {
      new_values[at] *= selection.scale[k] * selection.scale[new_rows[at]];
    }
  }
  new_starts[n] = count;
  part.view_owned();
  part.weight_ = weight_;
  part.select_diagonal(*this, selection);
  part.note_shape();
}

void SparseHessian::select_with_repeats(const Selection& selection,
                                        std::unique_ptr<Hessian>& result) const {
  const auto row = [&](int k) { return selection.index[k]; };
  const auto scale = [&](int k) { return row(k) < 0 ? 0 : selection.scale_of(k); };
  const SparseMatrix T = one_in_each_column(size(), length(selection.index), row, scale);
  result = std::make_unique<SparseHessian>(SparseMatrix(T.transpose()) * (split().sparse * T), 1);
}

SparseSplit SparseHessian::split() const {
  // Read as rows, the columns are the same matrix, and changing the storage order sorts them.
  using ByRows = Eigen::SparseMatrix<double, Eigen::RowMajor>;
  SparseSplit whole{Eigen::Map<const ByRows>(size(), size(), columns_.starts[size()],
                                             columns_.starts, columns_.rows, columns_.values)};
  whole.sparse *= weight_;
  return whole;
}

}  // namespace fastpdip::detail
