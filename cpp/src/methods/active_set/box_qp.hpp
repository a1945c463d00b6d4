// min x'Kx/2 + c'x within bounds, for a dense K that may be singular: the small problem of a
// working set. It keeps the gradient in place of c, and its factor from one call to the next.
#pragma once

#include "linalg/shifted_cholesky.hpp"
#include "methods/active_set/pivoting.hpp"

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
  double work() const { return face_.work; }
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
  bool is_free(int i) const { return face_.x[i] > least_move_[i] && face_.x[i] < most_move_[i]; }
  int find_violators();
  void list_free();
  bool factor_listed();
  void set_factored(bool is_factored);
  void pivot(double work_limit);
  bool try_block_pivot();
  void enter_violators();
  bool descend();
  void commit_moves();

  Buffer<double> values_;
  int stride_ = 0;
  Vector least_move_, most_move_;
  Pivoting face_{least_move_, most_move_};  // its x is the move from the present x
  ShiftedCholesky block_factor_;
  bool is_factored_ = false;
  Indices listed_, violators_, moved_;
  Vector committed_;  // the move at which `gradient` was last updated
  Vector step_, score_, inverse_root_;
};

}  // namespace fastpdip::detail
