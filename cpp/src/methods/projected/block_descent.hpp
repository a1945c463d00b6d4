// Block coordinate descent (Gauss-Seidel) over short groups. Each group in turn is minimised with
// the others held, by steps that move weight between two of its variables. A step needs no factor,
// a singular H does it no harm, and a group that stays put costs next to nothing. So it finds most
// of the support cheaply, and a Newton method then finishes on that face.
#pragma once

#include "verify/proven_gap.hpp"

namespace fastpdip::detail {

class BlockDescent {
 public:
  /// Whether H has stored columns, and its blocks on the groups are a small part of them.
  static bool suits(const SimplexProblem& problem);
  explicit BlockDescent(const SimplexProblem& problem) : problem_(problem) {}

  /// Sweeps until `work` multiply-adds are spent or nothing moves. `point` must be measured, and
  /// only its x is right afterwards.
  void sweep(SimplexPoint& point, double work);

 private:
  void read_blocks();
  double minimise_group(int group, SimplexPoint& point);
  double add_column(int variable, double weight, Vector& gradient) const;

  const SimplexProblem& problem_;
  const Hessian* H_ = nullptr;
  std::unique_ptr<Hessian> copy_;  // of an H that is only a view
  std::vector<double> blocks_;     // H on each group
  std::vector<Offset> block_starts_;
  std::vector<double> x_, gradient_;  // of one group
};

}  // namespace fastpdip::detail
