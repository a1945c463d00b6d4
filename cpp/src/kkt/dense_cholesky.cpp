#include "kkt/dense_cholesky.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "linalg/dense.hpp"
#include "linalg/sparse_product.hpp"
#include "runtime/memory.hpp"
#include "runtime/runtime.hpp"
#include "runtime/threads.hpp"

namespace fastpdip::detail {

double DenseCholesky::bytes(const SparseMatrix& A) {
  const auto n = static_cast<double>(A.cols());
  return 8 * n * (n + kPanelColumns);
}

DenseCholesky::DenseCholesky(const Hessian& H, const SparseMatrix& A, const ConeScaling* cones)
    : H_(H), A_(A), cones_(cones), by_rows_(A.transpose()), variables_(first_indices(H.size())) {
  require_memory(bytes(A), "linear_solver: the dense Cholesky factor");
  for (int i = 0; i < A.rows(); ++i) {
    if (is_cone_row(i)) continue;
    const auto entries = static_cast<double>(by_rows_.col(i).nonZeros());
    (is_dense_enough(entries, 1, H.size()) ? long_rows_ : short_rows_).push_back(i);
  }
  if (cones != nullptr) gather_cones();
  factor_.setZero(H.size(), H.size());
}

void DenseCholesky::gather_cones() {
  const Cones& cones = cones_->cones();
  Indices place(H_.size(), -1);
  for (int k = 0; k < cones.count(); ++k) {
    ConeBlock& block = blocks_.emplace_back();
    const auto visit_entries = [&](auto visit) {
      for (int i = 0; i < cones.size(k); ++i) {
        for (SparseMatrix::InnerIterator entry(by_rows_, cones.row(k) + i); entry; ++entry) {
          visit(i, entry.index(), entry.value());
        }
      }
    };
    visit_entries([&](int, int j, double) {
      if (std::exchange(place[j], 0) < 0) block.columns.push_back(j);
    });
    std::sort(block.columns.begin(), block.columns.end());
    const int count = length(block.columns);
    for (int c = 0; c < count; ++c) place[block.columns[c]] = c;
    require_memory(8.0 * count * (count + cones.size(k)),
                   "linear_solver: the dense block of a cone");
    block.rows.setZero(count, cones.size(k));
    visit_entries([&](int i, int j, double value) { block.rows(place[j], i) = value; });
    for (const int j : block.columns) place[j] = -1;
    if (cones_->is_nonsymmetric(k)) continue;
    block.gram = block.rows.col(0) * block.rows.col(0).transpose();
    if (count > 0 && cones.size(k) > 1) {
      subtract_gram(whole(block.rows).part(0, 1, count, cones.size(k) - 1), whole(block.gram));
    }
  }
}

void DenseCholesky::add_small_cone(int k) {
  const Indices& columns = blocks_[k].columns;
  Eigen::Matrix3Xd rows = blocks_[k].rows.transpose();
  const Triple weights = cones_->cones().piece(cones_->eigenvalues(), k).cwiseInverse();
  for (int j = length(columns) - 1; j >= 0; --j) {
    cones_->write_in(Basis::eigenvectors, k, rows.col(j).data());
    const Triple weighted = weights.cwiseProduct(rows.col(j));
    for (int i = j; i < length(columns); ++i) {
      factor_(columns[i], columns[j]) += weighted.dot(rows.col(i));
    }
  }
}

void DenseCholesky::add_cones() {
  for (int k = 0; k < length(blocks_); ++k) {
    const ConeBlock& block = blocks_[k];
    if (cones_->is_nonsymmetric(k)) {
      add_small_cone(k);
      continue;
    }
    const auto w = cones_->w(k);
    const Vector a = 2 * w[0] * block.rows.col(0) - block.rows * w;
    const double weight = std::pow(cones_->eta(k), -2);
    for (int j = 0; j < length(a); ++j) {
      double* column = factor_.col(block.columns[j]).data();
      for (int i = j; i < length(a); ++i) {
        column[block.columns[i]] += weight * (2 * a[j] * a[i] - block.gram(i, j));
      }
    }
  }
}

void DenseCholesky::divide_by_e(Eigen::Ref<Vector> rows) const {
  rows.array() *= inverse_e_.array();
  if (cones_ != nullptr) {
    cones_->multiply(true, rows.segment(cones_->cones().first_row, cones_->cones().rows()));
  }
}

// factor_ += A' diag(e)^-1 A
void DenseCholesky::add_rows() {
  const auto scaled_row = [this](int k, Eigen::Ref<Vector> row) {
    row += std::sqrt(inverse_e_[long_rows_[k]]) * by_rows_.col(long_rows_[k]);
  };
  add_gram(length(long_rows_), scaled_row, whole(factor_));
  for (const int i : short_rows_) {
    for (SparseMatrix::InnerIterator left(by_rows_, i); left; ++left) {
      const double weight = inverse_e_[i] * left.value();
      for (SparseMatrix::InnerIterator right = left; right; ++right) {
        factor_(right.index(), left.index()) += weight * right.value();
      }
    }
    Runtime::spend(std::pow(by_rows_.col(i).nonZeros(), 2));
  }
}

bool DenseCholesky::factor(const Vector& diagonal) {
  const int n = H_.size();
  inverse_e_ = diagonal.tail(A_.rows()).cwiseInverse();
  if (cones_ != nullptr) {
    inverse_e_.segment(cones_->cones().first_row, cones_->cones().rows()).setOnes();
  }
  parallel_ranges(parts_for(1.0 * n * n), n, [&](int, int begin, int end) {
    // Columns are taken from both ends in turn, so that each part has the same area.
    for (int k = begin; k < end; ++k) {
      const int j = k % 2 == 0 ? k / 2 : n - 1 - k / 2;
      H_.gather(j, &variables_[j], n - j, &factor_(j, j));
      factor_(j, j) += diagonal[j];
      Runtime::spend(n - j);
    }
  });
  add_rows();
  scaled_rhs_.resize(std::max<Offset>(n, A_.rows()));
  add_cones();
  return cholesky(whole(factor_));
}

void DenseCholesky::apply(const Vector& rhs, Vector& solution) {
  const Offset n = A_.cols(), m = A_.rows();
  scaled_rhs_.head(m) = rhs.tail(m);
  divide_by_e(scaled_rhs_.head(m));
  solution.head(n) = rhs.head(n);
  add_transposed_product(A_, scaled_rhs_.data(), solution.data());
  solve_lower(whole(factor_), solution.data());
  solve_lower_transposed(whole(factor_), solution.data());
  solution.tail(m) = -rhs.tail(m);
  add_product(A_, solution.data(), solution.data() + n);
  divide_by_e(solution.tail(m));
}

double DenseCholesky::factor_cost() const {
  const double n = H_.size();
  return cholesky_cost(n) + n * n * length(long_rows_) / 12;
}

double DenseCholesky::apply_cost() const {
  return 1.0 * H_.size() * H_.size() + 4.0 * static_cast<double>(A_.nonZeros());
}

}  // namespace fastpdip::detail
