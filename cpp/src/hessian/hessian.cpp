#include "hessian/hessian.hpp"

#include "linalg/random.hpp"
#include "runtime/memory.hpp"
#include "runtime/runtime.hpp"

namespace fastpdip::detail {

SparseSplit Hessian::split() const {
  const int n = size();
  require_memory(40.0 * n * n, "linear_solver: a sparse copy of the dense Hessian");
  const Indices rows = first_indices(n);
  Vector column(n);
  SparseSplit whole{{n, n}};
  SparseMatrix& matrix = whole.sparse;
  for (int j = 0; j < n; ++j) {
    gather(j, rows.data(), n, column.data());
    matrix.startVec(j);
    for (int i = 0; i < n; ++i) {
      if (column[i] != 0) matrix.insertBack(i, j) = column[i];
    }
    Runtime::poll();
  }
  matrix.finalize();
  return whole;
}

Matrix Hessian::block(const Indices& variables) const {
  const int count = length(variables);
  Matrix entries(count, count);
  for (int k = 0; k < count; ++k)
    gather(variables[k], variables.data(), count, entries.col(k).data());
  return entries;
}

std::vector<Sum> Hessian::multiply_precisely(const double* x) const {
  std::vector<Sum> product(size());
  const Indices rows = first_indices(size());
  Vector entries(size());
  for (int j = 0; j < size(); ++j) {
    if (x[j] == 0) continue;
    const std::optional<StoredColumn> stored = stored_column(j);
    if (!stored) gather(j, rows.data(), size(), entries.data());
    const StoredColumn column = stored.value_or(StoredColumn{nullptr, entries.data(), size(), 1});
    const double factor = column.weight * x[j];  // a weight is a power of two
    for (int k = 0; k < column.count; ++k) {
      if (column.values[k] != 0) product[column.row(k)].add_product(column.values[k], factor);
    }
  }
  return product;
}

// It ends once all are joined, which in a dense H is after the first column.
void Hessian::join_components(const std::vector<char>& is_marked, DisjointSets& sets) const {
  const Offset marked = std::count(is_marked.begin(), is_marked.end(), 1);
  for (int j = 0, first = -1; j < size() && sets.joins() + 1 < marked; ++j) {
    if (is_marked[j] == 0) continue;
    const std::optional<StoredColumn> column = stored_column(j);
    if (!column) sets.join(first, j);
    for (int k = 0; column && k < column->count; ++k) {
      const int i = column->row(k);
      if (i > j && column->values[k] != 0 && is_marked[i] != 0) sets.join(j, i);
    }
  }
}

// From the sum of a column's squared correlations, which is 1 for a diagonal matrix.
bool Hessian::is_weakly_coupled() const {
  constexpr int kSample = 4;
  constexpr double kWeakCoupling = 3;
  const int n = size();
  const Indices rows = first_indices(n);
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
