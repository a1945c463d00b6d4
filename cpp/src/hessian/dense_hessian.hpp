#pragma once

#include "hessian/hessian.hpp"
#include "runtime/buffer.hpp"

namespace fastpdip::detail {

/// Up to this order, a sparse matrix with many entries is quicker to use as a dense one.
constexpr int kLargestExpanded = 256;

/// `weight` times a full symmetric array, borrowed or owned.
class DenseHessian final : public Hessian {
 public:
  DenseHessian() = default;
  DenseHessian(int size, const double* values, double weight);
  DenseHessian(Matrix&& values, double weight);

  /// Takes a copy, in the storage that it already owns if that is enough.
  void assign(int size, const double* values, double weight);

  unsigned abilities() const override { return dense; }
  double product_cost() const override { return 0.5 * size() * size(); }
  void multiply(const double* x, double* product) const override;
  void multiply_absolute(const double* x, double* product) const override;
  void gather(int column, const int* rows, int count, double* entries) const override;
  std::optional<StoredColumn> stored_column(int j) const override {
    return StoredColumn{nullptr, column(j), size(), weight_};
  }
  void select(const Selection& selection, std::unique_ptr<Hessian>& result) const override;

 private:
  const double* column(int j) const { return values_ + Offset{j} * size(); }

  Matrix given_;
  Buffer<double> owned_;  // by a copy, which is often short-lived
  const double* values_ = nullptr;
  double weight_ = 1;
};

}  // namespace fastpdip::detail
