// What the interior-point loop would cost, in multiply-adds. Every other method gives up at a share
// of it. All figures follow from one formula, and differ in what they assume of the factor's fill.
#pragma once

#include "reduce/presolve.hpp"

namespace fastpdip::detail {

class LoopCost {
 public:
  explicit LoopCost(const Presolve& presolve);

  /// From counts alone. It leaves out fill that only an ordering would show, so it errs low.
  double without_fill() const { return with_factor(least_factor_); }
  /// For disjoint rows and a sparse H, in the order given. This shows a band without any ordering,
  /// and errs high.
  double within_envelope() const;
  /// With a factor that takes this much work.
  double with_factor(double work) const;

 private:
  const Problem& problem_;
  double least_factor_ = 0, rest_of_step_ = 0;
};

}  // namespace fastpdip::detail
