// `ldl`: the augmented system by sparse LDL'. For H = S + FF' its lower triangle is
//
//   [ S + diag(d)                ]
//   [      A       -diag(e)      ]
//   [      F'         0      -I  ],
//
// so FF' is never multiplied out. Cones add their blocks to e, and those change with each factor.
#pragma once

#include <array>

#include "kkt/factorization.hpp"
#include "kkt/newton_solver.hpp"
#include "linalg/sparse_ldl.hpp"

namespace fastpdip::detail {

class SparseKkt final : public Factorization {
 public:
  /// Only orders the matrix. The factor's memory is claimed by the first `factor`.
  SparseKkt(const SparseSplit& H, const SparseMatrix& A, OrderingCache& ordering,
            const ConeScaling* cones = nullptr);

  /// Without d and e. It is given up by the first `factor`.
  const SparseMatrix& lower() const { return lower_; }
  const OrderingCache& ordering() const { return ordering_; }
  bool fits() const;
  bool factor(const Vector& diagonal) override;
  void apply(const Vector& rhs, Vector& solution) override;
  bool has_convex_inertia() const override { return ldl_->negative_pivots() == rows_ + rank_; }
  double factor_cost() const override { return ordering_->cost(); }
  double apply_cost() const override { return ordering_->solve_cost(); }

 private:
  using SmallPiece = std::array<double, ConeScaling::kLargestSmallCone>;
  /// The part of a column of A in a small cone's rows, in their new order.
  struct ConeColumn {
    int cone, index, first;  ///< `first` is the place of its first entry
    SmallPiece values;
  };

  /// With L, a cone's longest row comes last and spreads to no other, which saves much fill where
  /// that row is dense. But L is not orthogonal, and with it degenerate second-order problems
  /// creep.
  bool is_triangular(int k) const { return cones_->is_nonsymmetric(k); }
  void order_cone_rows(const SparseMatrix& A);
  /// Moves `entry` past the rows of small cone k.
  void add_cone_column(int k, int j, SparseMatrix::InnerIterator& entry);
  void factor_small_cone(int k);
  void eliminate(int k, SmallPiece& piece) const;
  void change_cone_rows(bool is_back);
  void assemble(const SparseSplit& H, const SparseMatrix& A);
  /// Calls `put(row, column, value)` for the cones' entries under the diagonal, always in one
  /// order, and writes those on it into `shift_`.
  template <class Put>
  void visit_cone_entries(Put put);

  const ConeScaling* cones_;
  int variables_, rows_, rank_;
  SparseMatrix lower_;
  std::vector<ConeColumn> cone_columns_;
  Indices row_at_;                     // which of its cone's rows takes each place
  std::vector<SmallPiece> multiples_;  // the rows of each small cone's L
  Indices cone_slots_;                 // where those entries stand in `lower_`
  OrderingCache ordering_;
  std::unique_ptr<SparseLdl> ldl_;
  Vector shift_, work_;
};

}  // namespace fastpdip::detail
