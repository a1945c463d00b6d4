#include "hessian/dense_hessian.hpp"

#include <algorithm>
#include <cmath>

#include "linalg/dense.hpp"
#include "linalg/kernels.hpp"
#include "runtime/memory.hpp"
#include "runtime/runtime.hpp"
#include "runtime/threads.hpp"

namespace fastpdip::detail {

DenseHessian::DenseHessian(int size, const double* values, double weight)
    : values_(values), weight_(weight) {
  diagonal_ = weight * Eigen::Map<const Matrix>(values, size, size).diagonal();
}

DenseHessian::DenseHessian(Matrix&& values, double weight)
    : DenseHessian(static_cast<int>(values.rows()), values.data(), weight) {
  given_ = std::move(values);
}

void DenseHessian::assign(int size, const double* values, double weight) {
  values_ = owned_.room(Offset{size} * size);
  std::copy_n(values, Offset{size} * size, owned_.data());
  weight_ = weight;
  diagonal_ = weight * Eigen::Map<const Matrix>(values, size, size).diagonal();
}

void DenseHessian::multiply(const double* x, double* product) const {
  constexpr int kFitsFirstCache = 64;  // where reading half the matrix saves nothing
  const int n = size();
  thread_local Indices support_buffer;
  thread_local std::vector<double> weight_buffer;
  int* support = room(support_buffer, n);
  double* weights = room(weight_buffer, n);
  int count = 0;
  for (int j = 0; j < n; ++j) {
    support[count] = j;
    weights[count] = weight_ * x[j];
    count += static_cast<int>(x[j] != 0);
  }
  if (2 * count > n && n > kFitsFirstCache) {
    multiply_symmetric(n, values_, x, product);
    Eigen::Map<Vector>(product, n) *= weight_;
    return;
  }
  std::fill_n(product, n, 0.0);
  parallel_ranges(parts_for(1.0 * n * count), n, [&](int, int begin, int end) {
    kernels().add_columns(end - begin, count, values_ + begin, n, support, weights,
                          product + begin);
  });
}

void DenseHessian::multiply_absolute(const double* x, double* product) const {
  Eigen::Map<Vector> total(product, size());
  total.setZero();
  for (int j = 0; j < size(); ++j) {
    if (x[j] == 0) continue;
    total += std::abs(weight_ * x[j]) * Eigen::Map<const Vector>(column(j), size()).cwiseAbs();
  }
}

void DenseHessian::gather(int column, const int* rows, int count, double* entries) const {
  // Scattered reads of a cold column wait on memory one by one; asking for it in order does not.
  constexpr int kPerLine = 8, kCachedSize = 300;
  if (size() > kCachedSize && count * kPerLine > size()) {
    for (int i = 0; i < size(); i += kPerLine) prefetch(this->column(column) + i);
  }
  kernels().gather(count, rows, weight_, this->column(column), entries);
}

void DenseHessian::select(const Selection& selection, std::unique_ptr<Hessian>& result) const {
  auto& part = reuse<DenseHessian>(result);
  const int n = length(selection.index);
  if (Offset{n} * n > part.owned_.size()) {
    require_memory(8.0 * n * n, "a copy of the dense Hessian");
  }
  double* values = part.owned_.room(Offset{n} * n);
  part.values_ = values;
  part.weight_ = weight_;
  part.select_diagonal(*this, selection);
  // A variable outside the objective reads row 0 and scales it by zero.
  Indices rows = selection.index;
  Vector scale(n);
  for (int k = 0; k < n; ++k) {
    scale[k] = rows[k] < 0 ? 0 : selection.scale_of(k);
    rows[k] = std::max(rows[k], 0);
  }
  const bool scaled = (scale.array() != 1).any();
  parallel_ranges(parts_for(2.0 * n * n), n, [&](int, int begin, int end) {
    for (int k = begin; k < end; ++k) {
      double* target = values + Offset{k} * n;
      kernels().gather(n, rows.data(), scale[k], column(rows[k]), target);
      if (scaled) Eigen::Map<Vector>(target, n).array() *= scale.array();
      Runtime::spend(n);
    }
  });
}

}  // namespace fastpdip::detail
