#include "hessian/sparse_factor_hessian.hpp"

#include "linalg/column_shares.hpp"
#include "linalg/kernels.hpp"

namespace fastpdip::detail {
namespace {

/// The product, with `of` applied to each term.
template <class Function>
void multiply_through_factor(const SparseMatrix& loadings, const Vector& d, const double* x,
                             double* product, Function of,
                             decltype(Kernels::dot_sparse_columns) dot_columns) {
  const int *starts = loadings.outerIndexPtr(), *rows = loadings.innerIndexPtr();
  const double* values = loadings.valuePtr();
  Vector exposure = Vector::Zero(loadings.rows());
  scatter_by_columns(starts, length(d), exposure.data(), exposure.size(),
                     [&](int begin, int end, double* sum) {
                       for (int j = begin; j < end; ++j) {
                         const double weight = x[j];
                         if (weight == 0) continue;
                         for (int k = starts[j]; k < starts[j + 1]; ++k) {
                           sum[rows[k]] += of(values[k] * weight);
                         }
                       }
                     });
  gather_by_columns(starts, length(d), [&](int begin, int end) {
    dot_columns(begin, end, starts, rows, values, 1, exposure.data(), product);
    for (int j = begin; j < end; ++j) product[j] += of(d[j] * x[j]);
  });
}

}  // namespace

SparseFactorHessian::SparseFactorHessian(SparseMatrix& loadings, Vector d) : d_(std::move(d)) {
  loadings_.swap(loadings);
  assign_each(diagonal_, length(d_), [&](int j) { return loadings_.col(j).squaredNorm() + d_[j]; });
}

void SparseFactorHessian::multiply(const double* x, double* product) const {
  multiply_through_factor(
      loadings_, d_, x, product, [](double term) { return term; }, kernels().dot_sparse_columns);
}

void SparseFactorHessian::multiply_absolute(const double* x, double* product) const {
  multiply_through_factor(
      loadings_, d_, x, product, [](double term) { return std::abs(term); },
      kernels().dot_absolute_columns);
}

std::vector<Sum> SparseFactorHessian::multiply_precisely(const double* x) const {
  std::vector<Sum> exposure(loadings_.rows()), product(size());
  for (int j = 0; j < size(); ++j) {
    for (Entry at(loadings_, j); at; ++at) exposure[at.row()].add_product(at.value(), x[j]);
  }
  for (int j = 0; j < size(); ++j) {
    product[j].add_product(d_[j], x[j]);
    for (Entry at(loadings_, j); at; ++at) product[j].add_product(at.value(), exposure[at.row()]);
  }
  return product;
}

void SparseFactorHessian::join_components(const std::vector<char>& is_marked,
                                          DisjointSets& sets) const {
  Indices first(loadings_.rows(), -1);
  for (int j = 0; j < size(); ++j) {
    for (Entry at(loadings_, j); at && is_marked[j] != 0; ++at) {
      if (!sets.are_joined(first[at.row()], j)) sets.join(first[at.row()], j);
    }
  }
}

void SparseFactorHessian::gather(int column, const int* rows, int count, double* entries) const {
  const Vector own = loadings_.col(column);
  for (int k = 0; k < count; ++k) {
    entries[k] = rows[k] == column ? diagonal_[column] : loadings_.col(rows[k]).dot(own);
  }
}

void SparseFactorHessian::select(const Selection& selection,
                                 std::unique_ptr<Hessian>& result) const {
  const int n = length(selection.index);
  Selection columns{Indices(n), std::vector<double>(n)};
  Vector d(n);
  for (int k = 0; k < n; ++k) {
    columns.index[k] = std::max(selection.index[k], 0);
    columns.scale[k] = selection.index[k] < 0 ? 0 : selection.scale_of(k);
    d[k] = d_[columns.index[k]] * columns.scale[k] * columns.scale[k];
  }
  SparseMatrix part;
  cut_out(loadings_, first_indices(static_cast<int>(loadings_.rows())), columns, part);
  result = std::make_unique<SparseFactorHessian>(part, std::move(d));
}

}  // namespace fastpdip::detail
