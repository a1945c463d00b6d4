// The rule for `optimal`, as a function of the problem and the answer. docs/algorithm.md states it
// as inequalities.
#pragma once

#include "verify/quality.hpp"
#include "verify/terms.hpp"

namespace fastpdip::detail {

/// It holds workspace, and nothing that an answer's judgement depends on.
class Optimality {
 public:
  Optimality(const Problem& problem, Tolerance tolerance);

  /// Where the answer passes, `error` may be an overestimate that is still at most 1.
  Quality judge(const Solution& answer);
  /// The same judgement, with the exact error.
  Quality judge_in_full(const Solution& answer);
  /// The rule's conditions on the rows, cones and bounds alone.
  Judgement judge_feasibility(const Vector& x);

 private:
  struct Tally;
  struct DualEquation;

  /// How far a residual may be from zero.
  double allowance(const Sizes& sizes, double relative) const;
  /// The allowance for terms that cancel: their round-off, and `share` of their size.
  double cancellation(const Sizes& sizes, double share) const;
  /// Every allowance that grows with x or the multipliers is cut down by this.
  double within_data(double allowance, const Sizes& sizes) const;
  /// With the round-off that may hide in the residual's own sum.
  void require(double residual, const Sizes& sizes, Condition condition, Tally& tally) const;
  void require_pair(double s, double z, const Sizes& of_slack, double a_z, Condition pair,
                    Tally& tally) const;
  double product_length(Condition pair) const;

  Tally judge_rows(int begin, int end) const;
  Tally judge_bounds(int begin, int end) const;
  Tally judge_constraints() const;
  void judge_cones(Tally& tally) const;
  Tally judge_dual_equations(int begin, int end);
  void add_to_gap(const DualEquation& equation, Tally& tally) const;
  void add_to_part(const DualEquation& equation, double negligible, Tally& tally);
  void judge_bound_pair(int j, double negligible_multiplier, Tally& tally) const;
  void judge_row_pairs(Tally& tally) const;
  void judge_cone_pairs(Tally& tally) const;
  void judge_gap(Tally& tally) const;
  void judge_descent(Tally& tally);
  Sizes sizes_of_cone_row(int i) const;
  double allowed_slope(int j, double product) const;
  double allowed_gap(const Tally& tally) const;
  double doubt(int j, const Sizes& sizes) const;
  void sum_gap_precisely(Tally& tally) const;
  Quality judge_present_stage();

  const Problem& problem_;
  Tolerance tolerance_;
  double round_off_share_, allowance_cap_, pair_share_;
  Terms terms_;
  Vector negligible_multipliers_;  // of the rows, at the second stage
};

}  // namespace fastpdip::detail
