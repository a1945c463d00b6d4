// A left-looking supernodal L diag(signs) L' without pivoting, for factors with heavy fill.
#pragma once

#include <atomic>

#include "linalg/dense.hpp"
#include "linalg/ordered_ldl.hpp"

namespace fastpdip::detail {

class SupernodalLdl final : public OrderedLdl {
 public:
  SupernodalLdl(const SymbolicFactor& symbolic, const SparseMatrix& lower);

  Eigen::Map<Vector> entries() override { return {lower_.valuePtr(), lower_.nonZeros()}; }
  bool factor(const Vector& diagonal) override;
  void solve_in_place(Vector& x) override;
  const Vector& signs() const override { return signs_; }

 private:
  /// Consecutive columns of L that share their rows, stored as one dense panel.
  struct Supernode {
    int first, width, height;
    Offset rows, values;  ///< where its row numbers and its panel begin
  };

  void partition(const SymbolicFactor& symbolic);
  void find_rows(int dense_from);
  Block panel(const Supernode& node) {
    return {values_.data() + node.values, node.height, node.width, node.height};
  }

  /// What the supernode `source` subtracts from another: its rows from `first` on, of which `width`
  /// are that one's columns.
  struct Update {
    int source, first, width;
  };
  struct Workspace {
    Indices nodes;  ///< the supernodes of one thread's subtrees
    Vector partial;
    Indices local_row, target_rows;
    std::vector<double> signed_rows, product;
  };

  void list_updates();
  void share_out();
  void load(const Supernode& node, const Vector& diagonal, Workspace& space);
  void apply(const Update& update, const Supernode& target, Workspace& space);
  bool factor_share(int share, const Vector& diagonal, const std::atomic<bool>& ended);
  void gather_into_trunk(int share, const Vector& diagonal, const std::atomic<bool>& ended);
  bool factor_trunk();
  void substitute_forward(const Supernode& node, double* x, Workspace& space);
  void substitute_backward(const Supernode& node, double* x, Workspace& space);
  void substitute_subtrees_forward(int share, Vector& x);

  SparseMatrix lower_;  // in elimination order
  std::vector<Supernode> nodes_;
  Indices node_of_, rows_;
  Vector values_, signs_;
  std::vector<Update> updates_;  // by target, from each one's entry in `update_starts_`
  std::vector<Offset> update_starts_;
  // Whole subtrees are shared out among the threads. Above them is the trunk, marked -1 - share.
  Indices share_, trunk_;
  std::vector<Workspace> spaces_;
};

}  // namespace fastpdip::detail
