#include "linalg/simplicial.hpp"

#include <array>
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
  find_bundles(symbolic.parent);
}

// A column's rows are among its parent's, so with as many of them left they have the same ones.
void SimplicialLdl::find_bundles(const Indices& parent) {
  const auto rows_left = [this](const Link& link) { return starts_[link.column + 1] - link.slot; };
  bundles_.assign(links_.size(), 1);
  for (int j = 0; j < length(parent); ++j) {
    for (int at = link_starts_[j + 1] - 2; at >= link_starts_[j]; --at) {
      const Link &link = links_[at], &next = links_[at + 1];
      if (parent[link.column] == next.column && rows_left(link) == rows_left(next)) {
        bundles_[at] = std::min(bundles_[at + 1] + 1, 4);
      }
    }
  }
}

// Subtracts the share of `Count` columns from the one being formed, and returns that of its pivot.
template <int Count>
double SimplicialLdl::subtract(const Link* links) {
  std::array<const double*, Count> from;
  std::array<double, Count> weight;
  double of_pivot = 0, *work = work_.data();
  for (int c = 0; c < Count; ++c) {
    from[c] = values_.data() + links[c].slot;
    weight[c] = *from[c] * pivots_[links[c].column];
    of_pivot += weight[c] * *from[c];
  }
  const int* rows = rows_.data() + links->slot;
  for (int k = 1, end = starts_[links->column + 1] - links->slot; k < end; ++k) {
    double sum = weight[0] * from[0][k];
    for (int c = 1; c < Count; ++c) sum += weight[c] * from[c][k];
    work[rows[k]] -= sum;
  }
  return of_pivot;
}

bool SimplicialLdl::factor(const Vector& diagonal) {
  const int *starts = starts_.data(), *rows = rows_.data();
  double *values = values_.data(), *work = work_.data();
  for (int j = 0; j < length(diagonal); ++j) {
    const int first = starts[j], end = starts[j + 1];
    double pivot = diagonal[j];
    for (int k = first; k < end; ++k) work[rows[k]] = matrix_[k];
    for (int at = link_starts_[j]; at < link_starts_[j + 1]; at += bundles_[at]) {
      const Link* links = &links_[at];
      const int count = bundles_[at];
      pivot -= count == 1   ? subtract<1>(links)
               : count == 4 ? subtract<4>(links)
               : count == 2 ? subtract<2>(links)
                            : subtract<3>(links);
    }
    pivots_[j] = pivot;
    const double inverse = inverse_pivots_[j] = 1 / pivot;
    for (int k = first; k < end; ++k) values[k] = work[rows[k]] * inverse;
  }
  return std::isfinite(inverse_pivots_.sum());
}

void SimplicialLdl::solve_in_place(Vector& x) {
  const int *starts = starts_.data(), *rows = rows_.data();
  const double* values = values_.data();
  double* solution = x.data();
  for (int j = 0; j < length(x); ++j) {
    const double value = solution[j];
    for (int k = starts[j], end = starts[j + 1]; k < end; ++k) {
      solution[rows[k]] -= values[k] * value;
    }
  }
  // The nearest row, which was solved last, comes last in each sum.
  for (int j = length(x) - 1; j >= 0; --j) {
    double value = solution[j] * inverse_pivots_[j];
    for (int k = starts[j + 1] - 1, first = starts[j]; k >= first; --k) {
      value -= values[k] * solution[rows[k]];
    }
    solution[j] = value;
  }
}

}  // namespace fastpdip::detail
