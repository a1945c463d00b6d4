// The sparse LDL' of a Newton system with cones. A small cone's rows are written in the eigenbasis
// of its block, which makes that diagonal. A large one has W^2 = eta^2 (I + uu' - vv'), where each
// rank-one term takes one more row and column.
#pragma once

#include <array>

#include "kkt/factorization.hpp"
#include "kkt/newton_solver.hpp"
#include "linalg/condensed_ldl.hpp"

namespace fastpdip::detail {

class ConicKkt final : public Factorization {
 public:
  explicit ConicKkt(const NewtonBlocks& blocks);

  bool factor(const Vector& diagonal) override;
  void apply(const Vector& rhs, Vector& solution) override;
  bool has_convex_inertia() const override { return false; }
  double factor_cost() const override { return ordering_->cost(); }
  double apply_cost() const override { return 4 * ordering_->entries(); }

 private:
  static constexpr int kLargestSmallCone = 5;
  /// The part of a column of A in a small cone's rows.
  struct Column {
    int cone, index;
    std::array<double, kLargestSmallCone> values;
  };

  /// Calls `put(row, column, value)` for the cones' entries under the diagonal, always in one
  /// order, and writes those on it into `shift_`.
  template <class Put>
  void visit_cone_entries(Put put);

  const ConeScaling& scaling_;
  int variables_, size_;
  SparseMatrix lower_;
  std::vector<Column> columns_;
  Indices slots_;
  OrderingCache ordering_;
  std::unique_ptr<CondensedLdl> ldl_;
  Vector shift_, work_;
};

}  // namespace fastpdip::detail
