// `ldl`: the augmented system as it stands, by sparse LDL'.
#pragma once

#include "kkt/factorization.hpp"
#include "kkt/newton_solver.hpp"
#include "linalg/condensed_ldl.hpp"

namespace fastpdip::detail {

// Disjoint sums are independent and well scaled, so refinement soon removes a large delta, while a
// small one would round away the least eigenvalues of H.
constexpr double kLeastDeltaOfGroups = 1e-6;

/// The augmented matrix without d and e, and its order of elimination.
struct OrderedKkt {
  OrderedKkt(const SparseMatrix& H, const SparseMatrix& A, OrderingCache& cache);

  int rows;  ///< of A
  SparseMatrix lower;
  OrderingCache ordering;
};

class SparseKkt final : public Factorization {
 public:
  /// Only orders the matrix. The factor's memory is claimed by the first `factor`.
  SparseKkt(const SparseMatrix& H, const SparseMatrix& A, OrderingCache& ordering);

  const OrderedKkt& system() const { return system_; }
  bool fits() const;
  bool factor(const Vector& diagonal) override;
  void apply(const Vector& rhs, Vector& solution) override { ldl_->solve(rhs, solution); }
  bool has_convex_inertia() const override { return ldl_->negative_pivots() == system_.rows; }
  double factor_cost() const override { return system_.ordering->cost(); }
  double apply_cost() const override { return system_.ordering->solve_cost(); }

 private:
  OrderedKkt system_;
  Vector shift_;
  std::unique_ptr<CondensedLdl> ldl_;
};

}  // namespace fastpdip::detail
