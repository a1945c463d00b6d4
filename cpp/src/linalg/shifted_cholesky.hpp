// The Cholesky factor of a positive semidefinite matrix. So that a singular one has a factor too,
// each diagonal entry is raised by its round-off, and by a thousand times more after each failure.
#pragma once

#include "linalg/dense.hpp"
#include "runtime/buffer.hpp"
#include "runtime/runtime.hpp"

namespace fastpdip::detail {

class ShiftedCholesky {
 public:
  static constexpr int kMostShifts = 5;  ///< the last is a hundredth of the diagonal

  /// `read(j, column)` writes column j from its diagonal down, and returns that entry's round-off.
  template <class Read>
  bool factor(int order, const Read& read, int shifts = kMostShifts) {
    const int stride = padded_stride(order);
    lower_ = {storage_.room(Offset{stride} * order), order, order, stride};
    for (double multiple = 1; shifts-- > 0; multiple *= 1e3) {
      for (int j = 0; j < order; ++j) {
        // The factorisation reads, though it does not use, a band above the diagonal.
        std::fill_n(&lower_(0, j), j, 0.0);
        const double round_off = read(j, &lower_(j, j));
        lower_(j, j) += multiple * round_off;
        Runtime::spend(order);
      }
      if (cholesky(lower_)) return true;
    }
    return false;
  }

  const Block& lower() const { return lower_; }
  void solve(double* x) const {
    solve_lower(lower_, x);
    solve_lower_transposed(lower_, x);
  }
  /// The memory that a factor of this order still has to claim.
  double bytes(int order) const {
    const double needed = 1.0 * padded_stride(order) * order;
    return needed > static_cast<double>(storage_.size()) ? 8 * needed : 0;
  }

 private:
  Buffer<double> storage_;
  Block lower_{};
};

}  // namespace fastpdip::detail
