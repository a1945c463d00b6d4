// What the interior-point loop would cost, in multiply-adds. Every other method gives up at a share
// of it. All figures follow from one formula, and differ in what they assume of the factor's fill.
#pragma once

#include "problem/simplex_problem.hpp"
#include "reduce/presolve.hpp"

namespace fastpdip::detail {

class LoopCost {
 public:
  explicit LoopCost(const Presolve& presolve);

  /// From counts alone. It leaves out fill that only an ordering would show.
  double at_least() const { return with_factor(least_factor_); }
  /// For disjoint rows. A sparse H is taken in the order given, which shows a band.
  double at_most() const;
  /// Lowers that to what an ordering shows, once, if H is so sparse that ordering it costs little.
  void order(const SimplexProblem& groups);

 private:
  double with_factor(double work) const;
  /// It stops counting once the loop would cost `most`.
  double envelope_cost(double most) const;

  const Problem& problem_;
  double least_factor_ = 0, rest_of_step_ = 0;
  mutable std::optional<double> most_;
  bool is_ordered_ = false;
};

/// A method other than the loop gives up at this share of the loop's cost.
constexpr double kShareOfLoop = 0.5;

}  // namespace fastpdip::detail
