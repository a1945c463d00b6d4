#pragma once

#include "hessian/hessian.hpp"

namespace fastpdip::detail {

/// FF' + diag(d) for a sparse F, never formed.
class SparseFactorHessian final : public Hessian {
 public:
  /// It takes the storage of `loadings`, whose column i is row i of F.
  SparseFactorHessian(SparseMatrix& loadings, Vector d);

  unsigned abilities() const override { return convex; }
  double product_cost() const override {
    return 4.0 * static_cast<double>(loadings_.nonZeros()) + 16.0 * size();
  }
  void multiply(const double* x, double* product) const override;
  void multiply_absolute(const double* x, double* product) const override;
  std::vector<Sum> multiply_precisely(const double* x) const override;
  void join_components(const std::vector<char>& is_marked, DisjointSets& sets) const override;
  void gather(int column, const int* rows, int count, double* entries) const override;
  void select(const Selection& selection, std::unique_ptr<Hessian>& result) const override;
  SparseSplit split() const override { return {sparse_diagonal(d_), loadings_}; }

 private:
  using Entry = SparseMatrix::InnerIterator;

  SparseMatrix loadings_;
  Vector d_;
};

}  // namespace fastpdip::detail
