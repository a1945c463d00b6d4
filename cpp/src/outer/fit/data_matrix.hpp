// The matrix R of a least-squares fit, with each row multiplied by the root of its weight.
#pragma once

#include <fastpdip/views.hpp>

#include "linalg/types.hpp"

namespace fastpdip::detail {

/// Refuses data that are not all zero, but so small that they would be taken for zero once squared.
void refuse_underflow(const char* name, const double* values, Offset count);

/// Immutable, and safe to share between threads. Without weights, a dense R is borrowed.
class DataMatrix {
 public:
  /// Checks both arguments. For `many_targets`, it stores R in the order that is quicker to
  /// multiply.
  DataMatrix(const core::MatrixView& R, core::VectorView weights, bool many_targets);
  DataMatrix(const DataMatrix&) = delete;
  DataMatrix& operator=(const DataMatrix&) = delete;
  ~DataMatrix() = default;

  int rows() const { return rows_; }
  int columns() const { return columns_; }
  /// Multiplies a target by the roots of the weights.
  void weigh(Vector& target) const;

  /// Rv or R'v, into a vector of the right size.
  void multiply(const Vector& v, bool transposed, Vector& product) const;

  /// R'R. The sparse form is for a sparse R.
  Matrix dense_gram() const;
  SparseMatrix sparse_gram() const { return SparseMatrix(sparse_.transpose()) * sparse_; }
  /// Of a sparse R: the products in `sparse_gram`, which also bound its entries.
  double sparse_gram_cost() const;
  bool is_dense() const { return dense_.values != nullptr; }
  Matrix to_dense() const;
  SparseMatrix to_sparse() const;
  /// Throws if an entry is not a finite coefficient.
  void check_entries() const;

 private:
  using Strided = Eigen::Map<const Matrix, 0, Eigen::Stride<Eigen::Dynamic, Eigen::Dynamic>>;
  Strided entries() const;

  int rows_ = 0, columns_ = 0;
  core::DenseView dense_;
  Matrix copy_;
  SparseMatrix sparse_;
  Vector root_weights_;  // empty without weights
};

}  // namespace fastpdip::detail
