// A primal active-set method for a fit, by QR factorisations alone (the null-space method; for
// bounds it is Lawson and Hanson's NNLS). It never forms R'R, so its error grows with the condition
// number of R and not with the square. Each step factorises anew, so it is for finishing a nearly
// right answer.
#pragma once

#include <Eigen/QR>

#include "fit/data_matrix.hpp"
#include "reduce/presolve.hpp"
#include "runtime/budget.hpp"

namespace fastpdip::detail {

/// R diag(units) = Q [T; 0], with columns of length near one. All targets share it.
struct Triangulation {
  /// Whether it would take about a second or less.
  static bool is_affordable(const DataMatrix& R);
  explicit Triangulation(const DataMatrix& R);

  Vector units;
  Eigen::HouseholderQR<Matrix> qr;
  Matrix T;
};

class OrthogonalFit {
 public:
  /// Of the problem it reads the constraints, which must be linear.
  OrthogonalFit(const Triangulation& R, const Presolve& presolve);

  /// From a feasible point and its multipliers to the optimum's. False if it gave up.
  bool finish(const Vector& target, Solution& point, Budget& budget);
  /// Rx - s at the exact optimum, which is orthogonal to the face. That of the rounded x is not.
  Vector residual() const;

 private:
  void hold_active_constraints(const Solution& point);
  Vector step_to_face_optimum();
  bool advance(const Vector& step);
  int find_wrong_multiplier();
  double limit(int constraint) const;

  // In the variables u = x / units. The constraints are the bounds, and then the kept rows, which
  // are scaled to length one.
  const Triangulation& R_;
  const Presolve& presolve_;
  Indices rows_;
  Matrix C_;
  Vector row_scales_, lower_, upper_;

  Vector u_, target_, face_residual_, multipliers_;  // `target_` is Q's
  std::vector<int> side_;  // of the limit that each constraint is held on: -1, 1, or 0 if none
  std::vector<char> is_needed_;  // releasing it led straight back to it
  Indices free_, held_rows_;
  Eigen::ColPivHouseholderQR<Matrix> held_;  // of the held rows' transpose, on the free variables
  int released_ = -1;
  double work_ = 0;
};

}  // namespace fastpdip::detail
