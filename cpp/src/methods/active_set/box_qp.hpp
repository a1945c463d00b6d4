// min x'Kx/2 + c'x within bounds, for a dense K that may be singular: the small problem of a
// working set. It keeps the gradient in place of c, and its factor from one call to the next.
#pragma once

#include "linalg/updated_cholesky.hpp"
#include "runtime/buffer.hpp"

namespace fastpdip::detail {

class BoxQp {
 public:
  /// The caller then fills the lower triangle of `matrix()` and the vectors, and calls `begin`.
  void resize(int size);
  Block matrix() { return {values_.data(), size(), size(), stride_}; }
  void begin();

  /// Goes to the minimum, or until `work()` passes the limit. Returns how x moved.
  const Vector& minimise(double work_limit);
  /// Does `sweeps` sweeps of projected over-relaxation (SOR), which needs no factor and need not
  /// reach the minimum. Returns how x moved.
  const Vector& sweep_coordinates(int sweeps);
  /// All multiply-adds since construction.
  double work() const { return work_; }
  bool is_factored() const { return is_factored_; }
  int size() const { return length(x); }

  Vector x, gradient, lb, ub;
  Vector noise;  ///< for each variable, the size under which its gradient counts as zero
  /// So that a singular K has a Cholesky factor, a full factorisation adds this to the diagonal,
  /// and an update raises the new pivot to at least this.
  Vector least_pivot;
  /// A block pivot moves many variables on or off their bounds at once, and may fail to lower the
  /// objective. After this many failures, only single pivots are made.
  int block_failures_allowed = 0;
  bool only_block_pivots = false;  ///< `minimise` then ends at the first block pivot that fails

 private:
  bool is_free(int i) const { return moves_[i] > least_move_[i] && moves_[i] < most_move_[i]; }
  int find_violators();
  void list_free();
  bool factor_columns();
  Block lower() {
    return {lower_.data(), length(columns_), length(columns_), padded_stride(length(columns_))};
  }
  void adopt_factor();
  void pivot(double work_limit);
  bool try_block_pivot();
  void enter_violators();
  bool descend();
  void commit_moves();

  Buffer<double> values_, lower_;
  int stride_ = 0;
  UpdatedCholesky factor_;
  bool is_factored_ = false;
  Indices columns_, violators_, moved_;
  std::vector<char> in_factor_;
  Vector moves_, least_move_, most_move_;
  // The value of `moves_` at which `gradient` was last updated.
  Vector committed_;
  Vector step_, score_, inverse_root_, saved_moves_, saved_gradient_;
  double work_ = 0;
};

}  // namespace fastpdip::detail
