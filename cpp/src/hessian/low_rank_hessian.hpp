#pragma once

#include "hessian/hessian.hpp"

namespace fastpdip::detail {

/// FF' + diag(d), never formed.
class LowRankHessian final : public Hessian {
 public:
  LowRankHessian() = default;
  /// Column i of `loadings` is row i of F, so that one variable's data lie together.
  LowRankHessian(Matrix loadings, Vector d);

  const Matrix& loadings() const { return loadings_; }
  const Vector& d() const { return d_; }
  int rank() const { return static_cast<int>(loadings_.rows()); }

  unsigned abilities() const override { return factors | convex; }
  std::vector<Sum> multiply_precisely(const double* x) const override;
  void join_components(const std::vector<char>& is_marked, DisjointSets& sets) const override;
  double product_cost() const override { return (2.0 * rank() + 8) * size(); }
  void multiply(const double* x, double* product) const override;
  void multiply_absolute(const double* x, double* product) const override;
  void gather(int column, const int* rows, int count, double* entries) const override;
  void select(const Selection& selection, std::unique_ptr<Hessian>& result) const override;
  SparseSplit split() const override { return {sparse_diagonal(d_), loadings_.sparseView()}; }

 private:
  Matrix loadings_;
  Vector d_;
};

/// Null unless H holds its loadings itself.
inline const LowRankHessian* as_low_rank(const Hessian& H) {
  return dynamic_cast<const LowRankHessian*>(&H);
}

}  // namespace fastpdip::detail
