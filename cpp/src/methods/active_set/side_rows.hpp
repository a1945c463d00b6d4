// The working-set method for bounds and a few rows, whatever the form of H. Most variables rest on
// their bounds. Each round finds their reduced costs with one product by H, and solves a dense
// problem in the free ones and the worst violators.
//
// The rows enter by an augmented Lagrangian. So the small problem has bounds alone, is always
// feasible, and dependent rows do it no harm.
#pragma once

#include "hessian/face_hessian.hpp"
#include "methods/active_set/augmented_rows.hpp"
#include "methods/active_set/box_qp.hpp"
#include "methods/active_set/face_attempt.hpp"

namespace fastpdip::detail {

class SideRows final : public FaceAttempt {
 public:
  static constexpr int kLeastBatch = 48;  ///< this many variables may always enter in one round

  /// It gets twice the usual work if it is close to finishing.
  explicit SideRows(Facts& facts);

  void run(Start start, Incumbent& incumbent, Budget& budget) override;

 private:
  bool begin(const Solution* guess);
  bool price();
  bool can_afford_round(int round);
  bool is_stuck(int round);
  void weigh();
  void hold_steep_variables();
  bool place_start(const Solution* guess);
  int find_violators();
  void adjust_penalty(int round);
  bool is_far_off() const;
  bool face_will_exceed_budget() const;
  void take_round(int round);
  void choose_working_set();
  void assemble();
  void solve_small_problem();
  void add_to_multipliers(const Vector& change);
  void minimise_lagrangian();
  bool uses_coordinate_descent() const;
  double relative_error() const;
  bool offer(Incumbent& incumbent) override;
  double work() const { return work_ + small_.work(); }

  double most_work_, work_ = 0, work_at_start_ = 0, work_limit_ = 0;
  AugmentedRows rows_;
  Vector weight_;         // the root of H_jj, or a typical value of that where H_jj = 0
  Vector noise_, score_;  // the round-off of each reduced cost, and each violator's rank
  Indices violators_;
  Indices chosen_;  // the working set
  int batch_ = 0;   // how many violators may enter it in one round
  int last_violators_ = 0;
  double last_penalty_term_ = kInfinity;
  bool has_moved_ = false;

  FaceHessian hessian_;
  BoxQp small_;
  Matrix block_;  // (A, -I) on the working set, transposed
  Vector last_chosen_x_, change_;
};

}  // namespace fastpdip::detail
