// The augmented system by Eigen's SimplicialLDLT, which path-following runs where the fill is
// light.
#pragma once

#include <Eigen/SparseCholesky>

#include "kkt/sparse_kkt.hpp"

namespace fastpdip::detail {

class EigenKkt final : public Factorization {
 public:
  /// Takes the matrix and the order of `own`, which has neither cones nor factors.
  EigenKkt(const SparseKkt& own, int rows);

  bool factor(const Vector& diagonal) override;
  void apply(const Vector& rhs, Vector& solution) override;
  bool has_convex_inertia() const override { return (ldl_.vectorD().array() < 0).count() == rows_; }
  double factor_cost() const override { return ordering_->cost(); }
  double apply_cost() const override { return ordering_->solve_cost(); }

 private:
  int rows_;
  OrderingCache ordering_;
  Indices position_;
  SparseMatrix upper_;  // in elimination order, with sorted rows, so a column ends on the diagonal
  Vector own_diagonal_, work_;
  // The order is ours, because Eigen's search for one cannot be interrupted.
  Eigen::SimplicialLDLT<SparseMatrix, Eigen::Upper, Eigen::NaturalOrdering<int>> ldl_;
};

}  // namespace fastpdip::detail
