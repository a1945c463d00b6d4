#include "outer/fit/data_matrix.hpp"

#include <algorithm>

#include "input/checks.hpp"
#include "linalg/dense.hpp"
#include "linalg/kernels.hpp"
#include "runtime/memory.hpp"

namespace fastpdip::detail {
namespace {

Vector read_root_weights(core::VectorView view, int rows) {
  if (view.size == 0) return {};
  const Vector weights = read_values("weights", view, rows, "rows of R", 1);
  int lowest = 0;
  if (weights.minCoeff(&lowest) < 0) {
    refuse("weights", "entry ", mention("weights", lowest), " is ", weights[lowest],
           "; none may be negative");
  }
  return weights.cwiseSqrt();
}

}  // namespace

void refuse_underflow(const char* name, const double* values, Offset count) {
  constexpr double kLeastEntry = 1e-100;  // its square leaves room for a residual's
  const double* end = values + count;
  if (std::all_of(values, end, [](double v) { return std::abs(v) < kLeastEntry; }) &&
      std::any_of(values, end, [](double v) { return v != 0; })) {
    refuse(name, "every entry, times the root of its weight, is under ", kLeastEntry,
           ", so the squares would underflow; rescale it");
  }
}

DataMatrix::DataMatrix(const core::MatrixView& R, core::VectorView weights, bool many_targets) {
  if (const auto* dense = std::get_if<core::DenseView>(&R)) {
    check_storage("R", dense_ = *dense);
    rows_ = static_cast<int>(dense->rows);
    columns_ = static_cast<int>(dense->columns);
  } else if (const auto* sparse = std::get_if<core::SparseView>(&R)) {
    read_matrix("R", R, sparse->columns).swap(sparse_);
    rows_ = static_cast<int>(sparse_.rows());
    columns_ = static_cast<int>(sparse_.cols());
  }
  if (rows_ == 0 || columns_ == 0) {
    refuse("R", "is ", rows_, " x ", columns_, "; a fit needs at least one row and one column");
  }
  root_weights_ = read_root_weights(weights, rows_);
  if (!is_dense()) {
    if (root_weights_.size() > 0) sparse_ = root_weights_.asDiagonal() * sparse_;
    refuse_underflow("R", sparse_.valuePtr(), sparse_.nonZeros());
    return;
  }
  if (root_weights_.size() > 0 || (many_targets && dense_.row_major && rows_ > columns_)) {
    check_entries();
    copy_ = to_dense();
    if (root_weights_.size() > 0) copy_.array().colwise() *= root_weights_.array();
    dense_ = {copy_.data(), rows_, columns_, false};
  }
  refuse_underflow("R", dense_.values, Offset{rows_} * columns_);
}

DataMatrix::Strided DataMatrix::entries() const {
  return {dense_.values,
          rows_,
          columns_,
          {dense_.row_major ? 1 : rows_, dense_.row_major ? columns_ : 1}};
}

void DataMatrix::check_entries() const {
  if (!is_dense() || are_coefficients(dense_.values, Offset{rows_} * columns_)) return;
  const Strided R = entries();
  for (int i = 0; i < rows_; ++i) {
    for (int j = 0; j < columns_; ++j) {
      if (!is_coefficient(R(i, j))) refuse_coefficient("R", mention_entry("R", i, j), R(i, j));
    }
  }
}

void DataMatrix::weigh(Vector& target) const {
  if (root_weights_.size() > 0) target.array() *= root_weights_.array();
}

void DataMatrix::multiply(const Vector& v, bool transposed, Vector& product) const {
  const int size = length(v), count = length(product);
  if (!is_dense()) {
    if (transposed) product.noalias() = sparse_.transpose() * v;
    if (!transposed) product.noalias() = sparse_ * v;
  } else if (dense_.row_major != transposed) {
    kernels().dot_columns(size, count, dense_.values, size, v.data(), product.data());
  } else {
    kernels().add_columns(count, size, dense_.values, count, nullptr, v.data(),
                          product.setZero().data());
  }
}

Matrix DataMatrix::dense_gram() const {
  require_memory(16.0 * columns_ * columns_, "R: its Gram matrix");
  if (!is_dense()) return sparse_gram();
  Matrix lower = Matrix::Zero(columns_, columns_);
  const auto copy_row = [R = entries()](int i, Eigen::Ref<Vector> row) { row = R.row(i); };
  add_gram(rows_, copy_row, whole(lower));
  return lower.selfadjointView<Eigen::Lower>();
}

double DataMatrix::sparse_gram_cost() const {
  Vector counts = Vector::Zero(rows_);
  for (int k = 0; k < sparse_.nonZeros(); ++k) ++counts[sparse_.innerIndexPtr()[k]];
  return counts.squaredNorm();
}

Matrix DataMatrix::to_dense() const {
  require_memory(8.0 * rows_ * columns_, "R: a dense copy");
  return is_dense() ? Matrix(entries()) : Matrix(sparse_);
}

SparseMatrix DataMatrix::to_sparse() const { return is_dense() ? compressed(dense_) : sparse_; }

}  // namespace fastpdip::detail
