#include "problem/problem.hpp"

#include <algorithm>

#include "linalg/compressed.hpp"
#include "linalg/kernels.hpp"
#include "runtime/text.hpp"
#include "runtime/threads.hpp"

namespace fastpdip::detail {

double Problem::largest_limit() const {
  double size = 0;
  for (const Vector* limits : {&lower, &upper, &lb, &ub}) {
    size = std::max(size, largest(limits->array().isFinite().select(*limits, 0)));
  }
  return size;
}

// The cap keeps a loose bound from making real data look like noise.
double Problem::limit_noise() const {
  constexpr double kNoiseShare = 1e-13, kLargestNoise = 1e-11;
  return std::min(kNoiseShare * largest_limit(), kLargestNoise);
}

void copy_dense_rows(const core::DenseView& view, int first, Problem& problem) {
  auto rows = problem.dense.middleCols(first, view.rows);
  copy_transposed(view, rows);
  problem.dense_peak = std::max(problem.dense_peak, largest(rows));
}

const Matrix& Problem::dense_rows() const {
  if (stores_dense_rows()) return dense;
  dense.resize(variables(), rows());
  prefer_huge_pages(dense.data(), sizeof(double) * dense.size());
  parallel_ranges(parts_of_pass(dense.size()), variables(), [&](int, int begin, int end) {
    dense.middleRows(begin, end - begin).setZero();
    for (int j = begin; j < end; ++j) {
      visit_column(j, [&](int i, double value) { dense(j, i) = value; });
    }
  });
  dense_peak = largest(dense);
  return dense;
}

const SparseMatrix& Problem::C() const {
  if (matrix) return *matrix;
  const auto label = [this](int j) { return labels[j]; };
  SparseMatrix built =
      has_groups() ? one_in_each_column(rows(), variables(), label, Vector::Ones(variables()))
                   : compressed({dense.data(), rows(), variables(), true});
  (matrix = std::make_shared<SparseMatrix>())->swap(built);
  return *matrix;
}

void Problem::set_rows(const Triplets& entries) {
  labels.clear();
  has_sorted_groups = false;
  dense.resize(0, 0);
  known_balance.reset();
  matrix = std::make_shared<SparseMatrix>(rows(), variables());
  matrix->setFromTriplets(entries.begin(), entries.end());
}

void Problem::make_linear() {
  hessian = diagonal_hessian(Vector::Zero(variables()));
  is_strictly_convex = false;
  known_balance.reset();
}

Message Problem::name_of_row(int row) const {
  if (has_groups()) return text("group ", mention("totals", row));
  if (row < equalities) return text("row ", mention("A", row), " of A");
  if (row < linear_rows()) return text("row ", mention("G", row - equalities), " of G");
  const auto after =
      std::upper_bound(cones.starts.begin(), cones.starts.end(), row - cones.first_row);
  return text("cone ", mention("cones", after - cones.starts.begin() - 1));
}

const Balance& Problem::balance() const {
  if (!known_balance || !known_balance->describes(*this)) {
    known_balance = std::make_shared<Balance>(*this, !has_groups());
  }
  return *known_balance;
}

void Problem::multiply_transposed(const Vector& y, Vector& transposed_product) const {
  const SparseMatrix& rows = C();
  parallel_ranges(parts_for(2.0 * static_cast<double>(rows.nonZeros())), variables(),
                  [&](int, int begin, int end) {
                    kernels().dot_sparse_columns(begin, end, rows.outerIndexPtr(),
                                                 rows.innerIndexPtr(), rows.valuePtr(), 1, y.data(),
                                                 transposed_product.data());
                  });
}

}  // namespace fastpdip::detail
