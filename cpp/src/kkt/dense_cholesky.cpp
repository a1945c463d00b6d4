#include "kkt/dense_cholesky.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "linalg/dense.hpp"
#include "runtime/memory.hpp"
#include "runtime/runtime.hpp"

namespace fastpdip::detail {
namespace {

// A row with over 1/6 of its entries set is cheaper to multiply out as a dense one.
constexpr int kLongRowShare = 6;
constexpr int kRowsAtOnce = 256;

}  // namespace

double DenseCholesky::bytes(const SparseMatrix& A) {
  const auto n = static_cast<double>(A.cols());
  return 8 * n * (n + kRowsAtOnce);
}

DenseCholesky::DenseCholesky(const Hessian& H, const SparseMatrix& A)
    : H_(H), A_(A), by_rows_(A.transpose()), variables_(H.size()) {
  require_memory(bytes(A), "linear_solver: the dense Cholesky factor");
  std::iota(variables_.begin(), variables_.end(), 0);
  for (int i = 0; i < A.rows(); ++i) {
    if (kLongRowShare * by_rows_.col(i).nonZeros() > H.size()) long_rows_.push_back(i);
  }
  factor_.resize(H.size(), H.size());
  scaled_rows_.resize(H.size(), std::min(length(long_rows_), kRowsAtOnce));
}

// factor_ -= A' diag(e)^-1 A
void DenseCholesky::subtract_rows() {
  const int n = H_.size();
  for (int first = 0; first < length(long_rows_); first += kRowsAtOnce) {
    const int count = std::min(kRowsAtOnce, length(long_rows_) - first);
    for (int k = 0; k < count; ++k) {
      const int i = long_rows_[first + k];
      scaled_rows_.col(k) = std::sqrt(inverse_e_[i]) * by_rows_.col(i);
    }
    subtract_gram(whole(scaled_rows_).part(0, 0, n, count), whole(factor_));
  }
  for (int i = 0; i < A_.rows(); ++i) {
    if (kLongRowShare * by_rows_.col(i).nonZeros() > n) continue;
    for (SparseMatrix::InnerIterator left(by_rows_, i); left; ++left) {
      const double weight = inverse_e_[i] * left.value();
      for (SparseMatrix::InnerIterator right = left; right; ++right) {
        factor_(right.index(), left.index()) -= weight * right.value();
      }
    }
    if (i % kRowsAtOnce == 0) Runtime::poll();
  }
}

bool DenseCholesky::factor(const Vector& diagonal) {
  const int n = H_.size();
  inverse_e_ = diagonal.tail(A_.rows()).cwiseInverse();
  for (int j = 0; j < n; ++j) {
    factor_.col(j).setZero();
    if (j % kRowsAtOnce == kRowsAtOnce - 1) Runtime::poll();
  }
  subtract_rows();
  scaled_rhs_.resize(std::max<Offset>(n, A_.rows()));
  for (int j = 0; j < n; ++j) {
    H_.gather(j, &variables_[j], n - j, scaled_rhs_.data());
    factor_.col(j).tail(n - j) = scaled_rhs_.head(n - j) - factor_.col(j).tail(n - j);
    factor_(j, j) += diagonal[j];
    if (j % kRowsAtOnce == kRowsAtOnce - 1) Runtime::poll();
  }
  return cholesky(whole(factor_));
}

void DenseCholesky::apply(const Vector& rhs, Vector& solution) {
  const Offset n = A_.cols(), m = A_.rows();
  scaled_rhs_.head(m) = rhs.tail(m).cwiseProduct(inverse_e_);
  solution.head(n) = rhs.head(n);
  solution.head(n).noalias() += by_rows_ * scaled_rhs_.head(m);
  solve_lower(whole(factor_), solution.data());
  solve_lower_transposed(whole(factor_), solution.data());
  solution.tail(m).noalias() = by_rows_.transpose() * solution.head(n);
  solution.tail(m) = (solution.tail(m) - rhs.tail(m)).cwiseProduct(inverse_e_);
}

double DenseCholesky::factor_cost() const {
  const double n = H_.size();
  return cholesky_cost(n) + n * n * length(long_rows_) / 12;
}

double DenseCholesky::apply_cost() const {
  return 1.0 * H_.size() * H_.size() + 4.0 * static_cast<double>(A_.nonZeros());
}

}  // namespace fastpdip::detail
