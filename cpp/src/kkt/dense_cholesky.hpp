// `cholesky` for general constraints. Eliminating dy = (A dx - rhs_y) / e leaves
//   (H + diag(d) + A' diag(e)^-1 A) dx = rhs_x + A' (rhs_y / e).
#pragma once

#include "cones/cone_scaling.hpp"
#include "hessian/hessian.hpp"
#include "kkt/factorization.hpp"

namespace fastpdip::detail {

class DenseCholesky final : public Factorization {
 public:
  DenseCholesky(const Hessian& H, const SparseMatrix& A, const ConeScaling* cones = nullptr);
  static double bytes(const SparseMatrix& A);

  bool factor(const Vector& diagonal) override;
  void apply(const Vector& rhs, Vector& solution) override;
  bool has_convex_inertia() const override { return true; }
  double factor_cost() const override;
  double apply_cost() const override;

 private:
  /// A cone's rows M add M'W^-2 M = (M'(-J)M + 2aa') / eta^2, with a = M'Jw. The first term is
  /// constant.
  struct ConeBlock {
    Indices columns;
    Matrix rows, gram;  ///< M' on those columns, and the lower triangle of M'JM
  };

  bool is_cone_row(int row) const { return cones_ != nullptr && cones_->cones().holds(row); }
  void gather_cones();
  void add_rows();
  void add_small_cone(int k);
  void add_cones();
  void divide_by_e(Eigen::Ref<Vector> rows) const;

  const Hessian& H_;
  const SparseMatrix& A_;
  const ConeScaling* cones_;
  std::vector<ConeBlock> blocks_;
  SparseMatrix by_rows_;  // A'
  Indices variables_, long_rows_, short_rows_;
  Matrix factor_;
  Vector inverse_e_, scaled_rhs_;
};

}  // namespace fastpdip::detail
