// Decides which active-set method to try on simplices, from where, and for how long. Each attempt
// has a budget, so that a failed one costs a fraction of the interior-point solve that follows.
#pragma once

#include "methods/working_set/exchange.hpp"
#include "methods/working_set/face_newton.hpp"
#include "runtime/budget.hpp"
#include "verify/proven_gap.hpp"

namespace fastpdip::detail {

/// Each attempt returns whether `point()` now holds a verified answer.
class SimplexPolish {
 public:
  SimplexPolish(const SimplexProblem& problem, ProvenGap& gap, LinearSolver choice);

  bool from_scratch(Monitor& monitor);
  /// From a caller's guess, which is dropped at once if it is no better than a cold start.
  bool from_guess(const Vector& x, Monitor& monitor);
  /// From the last answer, after a change in c.
  bool from_last_answer(Monitor& monitor);
  /// From an interior-point iterate with its active bounds imposed. The `last` try gets more time.
  bool from_iterate(const Vector& x, bool last, Monitor& monitor);

  SimplexPoint& point() { return point_; }
  LinearSolver kind() const { return kind_; }

 private:
  template <class Method>
  bool run(Method& method, double budget, Monitor& monitor);
  bool run_exchange(double budget, Monitor& monitor);
  bool run_face_newton(double budget, Monitor& monitor);
  bool from_measured_point(double budget, Monitor& monitor);
  double exchange_setup_cost() const;
  bool is_far_off() const;
  void choose_corner();
  bool terms_have_vanished() const;
  void snap_to_bounds();

  const SimplexProblem& problem_;
  ProvenGap& gap_;
  Exchange exchange_;
  FaceNewton face_newton_;
  SimplexPoint point_, snapped_;
  Indices scratch_;
  bool has_entries_;
  double product_cost_, interior_point_cost_;
  bool exchange_holds_answer_ = false;
  LinearSolver kind_ = LinearSolver::automatic;
};

}  // namespace fastpdip::detail
