#pragma once

#include "hessian/sparse_hessian.hpp"
#include "linalg/kernels.hpp"

namespace fastpdip::detail {

/// kron(L, I) + kron(I, B). With x read row by row as a matrix X, its product is LX + XB. A row of
/// X is called a node, since L is usually the Laplacian of a graph.
class KroneckerHessian final : public Hessian {
 public:
  /// It refers to `L` if that is sparse. An empty `B` is zero.
  KroneckerHessian(const Hessian& L, Matrix B, int order_of_B);

  unsigned abilities() const override { return sparse | rows_apart; }
  double product_cost() const override {
    return order_ * (L_->product_cost() + 2.0 * L_->size() * static_cast<double>(B_.rows()));
  }
  void multiply(const double* x, double* product) const override { apply(false, x, product); }
  void multiply_absolute(const double* x, double* product) const override {
    apply(true, x, product);
  }
  void multiply_rows(const double* x, int begin, int end, double* rows) const override;
  void gather(int column, const int* rows, int count, double* entries) const override {
    gather_stored(column, rows, count, entries);
  }
  void join_components(const std::vector<char>& is_marked, DisjointSets& sets) const override;
  std::optional<StoredColumn> stored_column(int j) const override;

 private:
  KroneckerRows operands(bool absolute) const;
  void apply(bool absolute, const double* x, double* product) const;

  SparseHessian copy_of_L_;
  const SparseHessian* L_;
  Matrix B_;
  int order_;
};

}  // namespace fastpdip::detail
