// A problem's kept rows as an augmented Lagrangian, y'(Ax - s) + sigma/2 |Ax - s|^2, with each s
// within its row's limits. Its vectors have an entry for each of those rows.
#pragma once

#include "methods/face_point.hpp"

namespace fastpdip::detail {

class AugmentedRows {
 public:
  explicit AugmentedRows(const Presolve& presolve);

  /// Sets sigma for a penalty of 1. A variable's weight is the root of its curvature.
  void weigh(const Vector& weights);
  /// From the multipliers of a guess, if there is one. The penalty starts small, so that the
  /// objective chooses the first working sets, unless the start is good or has `free` variables
  /// enough.
  void start(const FacePoint& point, const Solution* guess, Offset free);
  void measure(const FacePoint& point) { residual = point.activity(rows) - slack; }

  void restart_penalty();
  /// Raises it if the violation is far from falling, and else to its end if the face `has_settled`.
  /// Returns whether it did the latter.
  bool raise_penalty(bool has_settled);
  /// At the final penalty, a few updates of the multipliers meet the rows to round-off.
  bool is_final() const;
  double worst_violation() const { return largest(residual.cwiseQuotient(terms)); }
  bool are_met() const { return is_final() && worst_violation() < kRoundOff; }
  double penalty_term() const { return residual.cwiseAbs2().dot(sigma); }
  /// The first-order update of the multipliers.
  Vector update() const { return sigma.cwiseProduct(residual); }

  Indices rows, place;   ///< the problem's index of each, and the reverse or -1
  Indices inequalities;  ///< their places
  Vector unit_sigma, sigma;
  Vector slack, multipliers, residual, terms;  ///< s, y, Ax - s and |A||x|
  bool owes_update = false;                    ///< that update is yet to be made for this sigma

 private:
  void set_penalty(double penalty);

  const Problem& problem_;
  double penalty_ = 0, last_violation_ = 1;
};

}  // namespace fastpdip::detail
