// The definition of optimal, measured on the caller's own data. docs/algorithm.md states it in
// words.
//
// Each equation is held against its own terms, and each pair of a slack and a multiplier on its
// own, so that nothing large elsewhere can forgive an error.
#pragma once

#include "problem/scaling.hpp"
#include "verify/quality.hpp"

namespace fastpdip::detail {

class Optimality {
 public:
  Optimality(const Problem& problem, const Presolve& presolve, Units& units, Tolerance tolerance)
      : problem_(problem), presolve_(presolve), units_(units), tolerance_(tolerance) {}

  /// `product` is Hx. With `gap_is_proven`, the caller tests a sharper bound than the duality gap.
  Quality measure(const Solution& point, const Vector& product, bool gap_is_proven);
  /// Whether x meets every row to round-off, without being so large that this says nothing.
  bool is_feasible(const Vector& x);

 private:
  /// The terms of one equation.
  struct Terms {
    double net = 0;      ///< the sums that must balance
    double gross = 0;    ///< the sizes of all that is summed
    double floor = 0;    ///< the round-off that the rest of its part leaves in it
    double natural = 0;  ///< the size that its data suggest
  };
  /// What the rows and the bounds add to one variable's dual equation.
  struct Pulls {
    double force = 0, force_terms = 0, push = 0;
  };
  struct Row {
    double activity, fixed_activity, terms, fixed_terms;
    double negligible_multiplier, multiplier_noise;
  };
  /// In scaled units.
  struct PartSize {
    double extent, gradient;
    bool has_cones;
  };
  struct Tally;

  void sum_rows(const Vector& x);
  void sum_dense_rows(const Solution& point);
  Pulls pulls_on(int j, const Solution& point) const;
  /// Mx + offset, after `sum_rows`.
  Vector slack_of_cone(int k) const;
  void size_parts(const Solution& point);
  Terms terms_of_row(int i) const;
  double allowance(const Terms& terms, double relative) const;
  double allowed_slope(int j, double product, const Pulls& pulls) const;
  double allowed_product(int part, double unit, double multiplier,
                         double negligible_multiplier) const;
  double negligible_distance(int j, const Vector& x) const;
  void judge_column(int j, const Solution& point, double product, Tally& tally);
  void judge_cone(int k, const Vector& y, Tally& tally) const;
  void judge_row(int i, double y, Tally& tally) const;
  void judge_descent(const Solution& point, Tally& tally) const;
  Quality judge(const Solution& point, const Vector& product, bool gap_is_proven);

  const Problem& problem_;
  const Presolve& presolve_;
  Units& units_;
  Tolerance tolerance_;
  std::vector<Row> rows_;
  Indices pulling_;  // the dense rows with a multiplier
  Vector activity_;
  bool is_dense_ = false;
  // These need |H||x| and the scaling. They only add to what is allowed, so a point that passes
  // without them passes with them, and `scaling_` stays null.
  const Scaling* scaling_ = nullptr;
  Vector curvature_, fixed_curvature_;
  std::vector<PartSize> parts_;
};

}  // namespace fastpdip::detail
