// A primal active-set method for a fit, by QR factorisations alone (the null-space method; for
// bounds it is Lawson and Hanson's NNLS). It never forms R'R, so its error grows with the condition
// number of R and not with the square. Each step factorises anew, so it is for finishing a nearly
// right answer.
#pragma once

#include <Eigen/QR>

#include "outer/fit/data_matrix.hpp"
#include "reduce/presolve.hpp"
#include "runtime/budget.hpp"

namespace fastpdip::detail {

/// The QR factorisation R diag(units) = Q [T; 0], where `units` scales each nonzero column to a
/// length in (1/2, 1]. It is computed once for all targets s of min |Rx - s|.
struct ScaledQr {
  /// Whether it would take about a second or less.
  static bool is_affordable(const DataMatrix& R);
  explicit ScaledQr(const DataMatrix& R);

  Vector units;
  /// The rows are factorised in this order, largest first. A small row then gets only round-off of
  /// its own size (Powell and Reid), and a row of zeros gets none.
  Indices order;
  Eigen::HouseholderQR<Matrix> qr;
  Matrix T;
};

class OrthogonalFit {
 public:
  /// Only the problem's bounds and linear rows are read. Its cones get zero multipliers.
  OrthogonalFit(const ScaledQr& R, const Presolve& presolve);

  /// Minimises |Rx - target|, starting from the feasible `point` and the active set that it shows.
  /// Overwrites `point` with the optimum, or returns false if the work or the iterations run out.
  bool finish(const Vector& target, Solution& point, Budget& budget);
  /// Rx - s after `finish`, computed by projection, so that it is orthogonal to R's image of the
  /// face. Computing it from the rounded x would lose that orthogonality.
  Vector residual() const;

 private:
  void hold_active_constraints(const Solution& point);
  Vector step_to_face_optimum();
  bool advance(const Vector& step);
  int find_wrong_multiplier();
  double limit(int c) const { return (side_[c] > 0 ? upper_ : lower_)[c]; }

  // In the variables u = x / units. The constraints are the bounds, and then the kept rows, which
  // are scaled to length one.
  const ScaledQr& R_;
  const Presolve& presolve_;
  Indices rows_;
  Matrix C_;
  Vector row_scales_, lower_, upper_;

  Vector u_, target_, face_residual_, multipliers_;  // `target_` is Q' times the target
  std::vector<int> side_;  // of the limit that each constraint is held on: -1, 1, or 0 if none
  // Marks constraints that blocked the very next step, at length zero, after being released. They
  // are not released again until x moves after another release, which prevents cycling.
  std::vector<char> must_stay_held_;
  Indices free_, held_rows_;
  Eigen::ColPivHouseholderQR<Matrix> held_;  // of the held rows' transpose, on the free variables
  int released_ = -1;
  double work_ = 0;
};

}  // namespace fastpdip::detail
