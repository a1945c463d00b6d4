// `cholesky` for general constraints. Eliminating dy = (A dx - rhs_y) / e leaves
//   (H + diag(d) + A' diag(e)^-1 A) dx = rhs_x + A' (rhs_y / e).
#pragma once

#include "hessian/hessian.hpp"
#include "kkt/factorization.hpp"

namespace fastpdip::detail {

class DenseCholesky final : public Factorization {
 public:
  DenseCholesky(const Hessian& H, const SparseMatrix& A);
  static double bytes(const SparseMatrix& A);

  bool factor(const Vector& diagonal) override;
  void apply(const Vector& rhs, Vector& solution) override;
  bool has_convex_inertia() const override { return true; }
  double factor_cost() const override;
  double apply_cost() const override;

 private:
  void subtract_rows();

  const Hessian& H_;
  const SparseMatrix& A_;
  SparseMatrix by_rows_;  // A'
  Indices variables_, long_rows_;
  Matrix factor_, scaled_rows_;
  Vector inverse_e_, scaled_rhs_;
};

}  // namespace fastpdip::detail
