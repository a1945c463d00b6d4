// A left-looking supernodal L diag(signs) L' without pivoting, for factors with heavy fill.
#pragma once

#include "linalg/dense.hpp"
#include "linalg/symbolic.hpp"

namespace fastpdip::detail {

class SupernodalLdl {
 public:
  /// `lower` is already in elimination order.
  SupernodalLdl(const SymbolicFactor& symbolic, const SparseMatrix& lower);

  /// False at a zero pivot.
  bool factor(const SparseMatrix& lower);
  void solve_in_place(Vector& x);
  const Vector& signs() const { return signs_; }

 private:
  /// Consecutive columns of L that share their rows, stored as one dense panel.
  struct Supernode {
    int first, width, height;
    Offset rows, values;  ///< where its row numbers and its panel begin
  };

  void partition(const SymbolicFactor& symbolic);
  void find_rows(const SparseMatrix& lower);
  Block panel(const Supernode& node) {
    return {values_.data() + node.values, node.height, node.width, node.height};
  }
  void update(const Supernode& target, int source);
  void queue_for_next_target(int source);

  std::vector<Supernode> nodes_;
  Indices node_of_, rows_;
  Vector values_, signs_;
  // Each finished supernode waits in a list at the next supernode that it updates.
  Indices waiting_, next_waiting_, rows_used_;
  Indices local_row_, target_rows_;
  std::vector<double> signed_rows_, product_;
};

}  // namespace fastpdip::detail
