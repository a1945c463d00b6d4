#include "linalg/simplicial.hpp"

#include <numeric>

namespace fastpdip::detail {

// Row i of L is what the elimination tree passes on the way up from the entries of row i.
SimplicialLdl::SimplicialLdl(const SymbolicFactor& symbolic, const SparseMatrix& lower) {
  const int n = length(symbolic.parent);
  starts_.assign(n + 1, 0);
  std::partial_sum(symbolic.below.begin(), symbolic.below.end(), starts_.begin() + 1);
  rows_.resize(starts_[n]);
  links_.resize(starts_[n]);
  link_starts_.assign(n + 1, 0);
  matrix_.setZero(starts_[n]);
  values_.resize(starts_[n]);
  for (Vector* each : {&pivots_, &inverse_pivots_, &work_}) each->resize(n);
  const SparseMatrix upper = permuted(lower, symbolic.position, Triangle::upper);
  Indices next = starts_, seen_by(n, -1);
  for (int i = 0, count = 0; i < n; ++i) {
    seen_by[i] = i;
    for (SparseMatrix::InnerIterator entry(upper, i); entry; ++entry) {
      for (int j = entry.index(); seen_by[j] != i; j = symbolic.parent[j]) {
        seen_by[j] = i;
        rows_[next[j]] = i;
        links_[count++] = {j, next[j]++};
      }
      if (entry.index() != i) matrix_[next[entry.index()] - 1] = entry.value();
    }
    link_starts_[i + 1] = count;
  }
}

bool SimplicialLdl::factor(const Vector& diagonal) {
  const int *starts = starts_.data(), *rows = rows_.data();
  double *values = values_.data(), *work = work_.data();
  for (int j = 0; j < length(diagonal); ++j) {
    const int first = starts[j], end = starts[j + 1];
    double pivot = diagonal[j];
    for (int k = first; k < end; ++k) work[rows[k]] = matrix_[k];
    for (int at = link_starts_[j]; at < link_starts_[j + 1]; ++at) {
      const auto [column, slot] = links_[at];
      const double weight = values[slot] * pivots_[column];
      pivot -= weight * values[slot];
      for (int k = slot + 1, last = starts[column + 1]; k < last; ++k) {
        work[rows[k]] -= weight * values[k];
      }
    }
    pivots_[j] = pivot;
    const double inverse = inverse_pivots_[j] = 1 / pivot;
    for (int k = first; k < end; ++k) values[k] = work[rows[k]] * inverse;
  }
  return std::isfinite(inverse_pivots_.sum());
}

void SimplicialLdl::solve_in_place(Vector& solution) const {
  const int *starts = starts_.data(), *rows = rows_.data();
  const double* values = values_.data();
  double* x = solution.data();
  for (int j = 0; j < length(solution); ++j) {
    const double value = x[j];
    for (int k = starts[j], end = starts[j + 1]; k < end; ++k) x[rows[k]] -= values[k] * value;
  }
  // The nearest row, which was solved last, comes last in each sum.
  for (int j = length(solution) - 1; j >= 0; --j) {
    double value = x[j] * inverse_pivots_[j];
    for (int k = starts[j + 1] - 1, first = starts[j]; k >= first; --k) {
      value -= values[k] * x[rows[k]];
    }
    x[j] = value;
  }
}

}  // namespace fastpdip::detail
