#pragma once

#include <functional>

#include "hessian/hessian.hpp"

namespace fastpdip::detail {

/// `weight` times a matrix known only through the caller's products.
class OperatorHessian final : public Hessian {
 public:
  using Product = std::function<void(const double*, double*)>;

  /// An empty `diagonal` is estimated. It only preconditions, so a rough one will do.
  OperatorHessian(int size, Product product, const Vector& diagonal, double weight);

  unsigned abilities() const override { return products_only; }
  /// It is the ordinary product, since the caller gives no other.
  std::vector<Sum> multiply_precisely(const double* x) const override;
  double product_cost() const override { return 100.0 * size(); }
  void multiply(const double* x, double* product) const override;
  void multiply_absolute(const double* x, double* product) const override;
  void gather(int column, const int* rows, int count, double* entries) const override;

 private:
  void estimate_diagonal();

  Product product_;
  double weight_;
};

}  // namespace fastpdip::detail
