#pragma once

#include <Eigen/Core>
#include <Eigen/SparseCore>
#include <algorithm>
#include <cstddef>
#include <numeric>
#include <vector>

#include "runtime/basics.hpp"

namespace fastpdip::detail {

using Vector = Eigen::VectorXd;
using Matrix = Eigen::MatrixXd;
using SparseMatrix = Eigen::SparseMatrix<double>;
using Triplets = std::vector<Eigen::Triplet<double>>;
using Indices = std::vector<int>;
using Offset = std::ptrdiff_t;  // into a matrix, where int would overflow

/// Up to this order, dense algebra costs less than any search for structure would.
constexpr int kFewVariables = 128;
/// From here on, passes over the variables take longer than all else that does not grow with them.
constexpr int kManyVariables = 10'000;

/// Whether dense kernels would handle a matrix with this many entries as fast as sparse ones.
inline bool is_dense_enough(double entries, double rows, double columns) {
  constexpr double kDenseShare = 0.125;
  return entries > kDenseShare * rows * columns;
}

template <class Container>
int length(const Container& items) {
  return static_cast<int>(items.size());
}

/// 0, 1, ..., count - 1
inline Indices first_indices(int count) {
  Indices indices(count);
  std::iota(indices.begin(), indices.end(), 0);
  return indices;
}

/// Cuts the list down to the `count` items with the highest scores, in no order.
template <class Scores>
void keep_highest(Indices& items, int count, const Scores& scores) {
  if (length(items) <= count) return;
  std::nth_element(items.begin(), items.begin() + count, items.end(),
                   [&](int a, int b) { return std::pair(scores[a], a) > std::pair(scores[b], b); });
  items.resize(count);
}

/// The infinity norm, which is 0 for an empty vector.
template <class Expression>
double largest(const Eigen::MatrixBase<Expression>& v) {
  return v.size() == 0 ? 0.0 : v.cwiseAbs().maxCoeff();
}

/// Column j has the entry `value(j)` in `row(j)`, or none if that value is zero.
template <class Row, class Value>
SparseMatrix one_in_each_column(int rows, int columns, const Row& row, const Value& value) {
  SparseMatrix matrix(rows, columns);
  matrix.reserve(columns);
  for (int j = 0; j < columns; ++j) {
    matrix.startVec(j);
    if (value(j) != 0) matrix.insertBack(row(j), j) = value(j);
  }
  matrix.finalize();
  return matrix;
}

inline SparseMatrix sparse_diagonal(const Vector& diagonal) {
  return one_in_each_column(length(diagonal), length(diagonal), [](int j) { return j; }, diagonal);
}

/// Appends the entries of `matrix`, with its rows numbered from `first_row`.
inline void list_entries(const SparseMatrix& matrix, int first_row, Triplets& entries) {
  for (int j = 0; j < matrix.cols(); ++j) {
    for (SparseMatrix::InnerIterator entry(matrix, j); entry; ++entry) {
      entries.emplace_back(first_row + entry.index(), j, entry.value());
    }
  }
}

/// Makes room for `size` items and never shrinks, so that a workspace is allocated once.
template <class T>
T* room(std::vector<T>& buffer, Offset size) {
  if (static_cast<Offset>(buffer.size()) < size) buffer.resize(size);
  return buffer.data();
}

}  // namespace fastpdip::detail
