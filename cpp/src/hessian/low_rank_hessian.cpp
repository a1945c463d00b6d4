#include "hessian/low_rank_hessian.hpp"

#include "linalg/column_shares.hpp"
#include "linalg/kernels.hpp"
#include "runtime/runtime.hpp"
#include "runtime/threads.hpp"

namespace fastpdip::detail {

LowRankHessian::LowRankHessian(Matrix loadings, Vector d)
    : loadings_(std::move(loadings)), d_(std::move(d)) {
  diagonal_ = loadings_.colwise().squaredNorm().transpose() + d_;
}

void LowRankHessian::multiply(const double* x, double* product) const {
  const int r = rank(), parts = parts_for(product_cost());
  thread_local std::vector<double> buffer;
  double* exposure = room(buffer, r);
  std::fill_n(exposure, r, 0.0);
  sum_shares(parts, exposure, r, [&](int part, double* share) {
    for (Offset j = Offset{size()} * part / parts, end = Offset{size()} * (part + 1) / parts;
         j < end; ++j) {
      const Offset first = j;
      while (j < end && x[j] != 0) ++j;
      if (j > first) {
        kernels().add_columns(r, static_cast<int>(j - first), loadings_.col(first).data(), r,
                              nullptr, x + first, share);
      }
    }
  });
  parallel_ranges(parts, size(), [&](int, int begin, int end) {
    kernels().dot_columns(r, end - begin, loadings_.data() + Offset{begin} * r, r, exposure,
                          product + begin);
    for (int j = begin; j < end; ++j) product[j] += d_[j] * x[j];
  });
}

void LowRankHessian::multiply_absolute(const double* x, double* product) const {
  Vector exposure = Vector::Zero(rank());
  for (int j = 0; j < size(); ++j) exposure += std::abs(x[j]) * loadings_.col(j).cwiseAbs();
  for (int j = 0; j < size(); ++j) {
    product[j] = loadings_.col(j).cwiseAbs().dot(exposure) + std::abs(d_[j] * x[j]);
  }
}

std::vector<Sum> LowRankHessian::multiply_precisely(const double* x) const {
  std::vector<Sum> exposure(rank()), product(size());
  for (int j = 0; j < size(); ++j) {
    for (int k = 0; k < rank() && x[j] != 0; ++k) exposure[k].add_product(loadings_(k, j), x[j]);
  }
  for (int j = 0; j < size(); ++j) {
    product[j].add_product(d_[j], x[j]);
    for (int k = 0; k < rank(); ++k) product[j].add_product(loadings_(k, j), exposure[k]);
  }
  return product;
}

void LowRankHessian::join_components(const std::vector<char>& is_marked, DisjointSets& sets) const {
  for (int j = 0, first = -1; j < size(); ++j) {
    if (is_marked[j] != 0 && !loadings_.col(j).isZero(0)) sets.join(first, j);
  }
}

void LowRankHessian::gather(int column, const int* rows, int count, double* entries) const {
  for (int k = 0; k < count; ++k) {
    entries[k] = rows[k] == column ? diagonal_[column]
                                   : kernels().dot(rank(), loadings_.col(rows[k]).data(),
                                                   loadings_.col(column).data());
  }
  Runtime::spend(1.0 * count * rank());
}

void LowRankHessian::select(const Selection& selection, std::unique_ptr<Hessian>& result) const {
  auto& part = reuse<LowRankHessian>(result);
  const int n = length(selection.index);
  part.loadings_.resize(rank(), n);
  part.d_.resize(n);
  for (int k = 0; k < n; ++k) {
    const int j = std::max(selection.index[k], 0);
    const double scale = selection.index[k] < 0 ? 0 : selection.scale_of(k);
    part.loadings_.col(k) = scale * loadings_.col(j);
    part.d_[k] = scale * scale * d_[j];
  }
  part.select_diagonal(*this, selection);
}

}  // namespace fastpdip::detail
