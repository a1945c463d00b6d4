// `cholesky` on simplices. Each group's loosest variable p is eliminated by its sum, which leaves
// the directions e_i - e_p and a positive definite matrix of order n - k. A variable whose d dwarfs
// its curvature keeps only its diagonal, so the factor shrinks toward the support.
#pragma once

#include "hessian/reduced_column.hpp"
#include "kkt/simplex/simplex_factor.hpp"
#include "linalg/shifted_cholesky.hpp"

namespace fastpdip::detail {

class ReducedCholesky final : public SimplexFactor {
 public:
  double plan(const SimplexSystem& system) override;
  double bytes() const override { return factor_.bytes(length(kept_)); }
  bool factor(const SimplexSystem& system) override;
  void apply(const Vector& r, Vector& z) override;

 private:
  struct Direction {
    int variable, pivot;
    int slot, pivot_slot;  ///< where the two stand in `involved_`
  };

  std::vector<Direction> kept_;
  Indices involved_, pivot_of_;
  Vector inverse_diagonal_;  // zero for the kept variables and the pivots
  ShiftedCholesky factor_;
  ReducedColumn column_;
  std::vector<double> reduced_;
};

}  // namespace fastpdip::detail
