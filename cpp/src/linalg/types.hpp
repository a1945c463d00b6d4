#pragma once

#include <Eigen/Core>
#include <Eigen/SparseCore>
#include <cstddef>
#include <limits>
#include <vector>

namespace fastpdip::detail {

using Vector = Eigen::VectorXd;
using Matrix = Eigen::MatrixXd;
using SparseMatrix = Eigen::SparseMatrix<double>;
using Indices = std::vector<int>;
using Offset = std::ptrdiff_t;  // into a matrix, where int would overflow

constexpr double kInfinity = std::numeric_limits<double>::infinity();
constexpr double kNaN = std::numeric_limits<double>::quiet_NaN();
constexpr double kEpsilon = std::numeric_limits<double>::epsilon();
/// The share of a sum's terms that round-off may leave in it.
constexpr double kRoundOff = 1e-14;
// Keeps a divisor off zero, with room left to square the quotient.
constexpr double kTiny = 1e-150;

template <class Container>
int length(const Container& items) {
  return static_cast<int>(items.size());
}

/// The infinity norm, which is 0 for an empty vector.
template <class Expression>
double largest(const Eigen::MatrixBase<Expression>& v) {
  return v.size() == 0 ? 0.0 : v.cwiseAbs().maxCoeff();
}

/// Eigen's own conversion reads out of bounds when the diagonal is empty.
inline SparseMatrix sparse_diagonal(const Vector& diagonal) {
  return diagonal.size() > 0 ? SparseMatrix(diagonal.asDiagonal()) : SparseMatrix();
}

/// Makes room for `size` items and never shrinks, so that a workspace is allocated once.
template <class T>
T* room(std::vector<T>& buffer, Offset size) {
  if (static_cast<Offset>(buffer.size()) < size) buffer.resize(size);
  return buffer.data();
}

}  // namespace fastpdip::detail
