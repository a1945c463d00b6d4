#include "hessian/hessian.hpp"

#include "hessian/mapped_hessian.hpp"
#include "linalg/kernels.hpp"
#include "linalg/random.hpp"
#include "runtime/memory.hpp"
#include "runtime/runtime.hpp"

namespace fastpdip::detail {

StoredColumn Hessian::read_column(int j) const {
  if (const std::optional<StoredColumn> stored = stored_column(j)) return *stored;
  thread_local std::vector<double> entries;
  gather(j, first_indices(size()).data(), size(), room(entries, size()));
  return {nullptr, entries.data(), size(), 1};
}

SparseSplit Hessian::split() const {
  const int n = size();
  require_memory(40 * (is_sparse() ? product_cost() / 2 : 1.0 * n * n),
                 "linear_solver: a sparse copy of the Hessian");
  SparseSplit whole{{n, n}};
  for (int j = 0; j < n; ++j) {
    whole.sparse.startVec(j);
    visit_column(j, [&](int i, double entry) {
      whole.sparse.insertBackByOuterInnerUnordered(j, i) = entry;
    });
    Runtime::spend(product_cost() / n);
  }
  whole.sparse.finalize();
  if (is_sparse()) SparseMatrix(whole.sparse.transpose()).swap(whole.sparse);  // sorts the rows
  return whole;
}

void Hessian::select(const Selection& selection, std::unique_ptr<Hessian>& result) const {
  result = std::make_unique<MappedHessian>(*this, selection);
}

void Hessian::multiply_absolute(const double* x, double* product) const {
  std::fill_n(product, size(), 0.0);
  for (int j = 0; j < size(); ++j) {
    if (x[j] != 0) {
      visit_column(j, [&](int i, double entry) { product[i] += std::abs(entry * x[j]); });
    }
  }
}

void Hessian::gather_stored(int column, const int* rows, int count, double* entries) const {
  thread_local std::vector<double> zeros;  // all zero between calls
  double* spread = room(zeros, size());
  const StoredColumn own = read_column(column);
  for (int k = 0; k < own.count; ++k) spread[own.rows[k]] = own.values[k];
  kernels().gather(count, rows, own.weight, spread, entries);
  if (8 * Offset{own.count} > size()) return (void)std::fill_n(spread, size(), 0.0);
  for (int k = 0; k < own.count; ++k) spread[own.rows[k]] = 0;
}

Matrix Hessian::block(const Indices& variables) const {
  const int count = length(variables);
  Matrix entries(count, count);
  for (int k = 0; k < count; ++k) {
    gather(variables[k], variables.data(), count, entries.col(k).data());
  }
  return entries;
}

std::vector<Sum> Hessian::multiply_precisely(const double* x) const {
  std::vector<Sum> product(size());
  for (int j = 0; j < size(); ++j) {
    if (x[j] != 0) {
      visit_column(j, [&](int i, double entry) { product[i].add_product(entry, x[j]); });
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
      if (!sets.are_joined(j, i) && column->values[k] != 0 && is_marked[i] != 0) sets.join(j, i);
    }
  }
}

// From the sum of a column's squared correlations, which is 1 for a diagonal matrix.
bool Hessian::is_weakly_coupled() const {
  constexpr int kSample = 4;
  constexpr double kWeakCoupling = 3;
  const auto inverse = [this](int i) { return 1 / std::max(std::abs(diagonal_[i]), kTiny); };
  double sum = 0;
  for (int k = 0; k < kSample; ++k) {
    const int j = static_cast<int>(uniform(k) * size());
    visit_column(j, [&](int i, double entry) { sum += entry * entry * inverse(i) * inverse(j); });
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
