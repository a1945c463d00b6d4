// The working-set method for bounds and a few rows, whatever the form of H. Most variables rest on
// their bounds. Each round finds their reduced costs with one product by H, and solves a dense
// problem in the free ones and the worst violators.
//
// The rows enter by an augmented Lagrangian, sigma/2 |Ax - s|^2 with each s within its row's
// limits. So the small problem has bounds alone, is always feasible, and dependent rows do it no
// harm.
#pragma once

#include "hessian/face_hessian.hpp"
#include "methods/active_set/box_qp.hpp"
#include "methods/attempt.hpp"

namespace fastpdip::detail {

class SideRows final : public Attempt {
 public:
  /// Whether the rows are few enough for a dozen rounds within `most_work`.
  static bool suits(const Problem& problem, const Presolve& presolve, double most_work);
  /// It gives up after `most_work` multiply-adds, or twice that if it is close to finishing.
  SideRows(const Context& context, double most_work);

  void run(Start start, Incumbent& incumbent, Budget& budget) override;
  void offer_best(Incumbent& incumbent) override;

 private:
  bool begin(const Solution* guess);
  bool price();
  bool can_afford_round(int round);
  bool is_stuck(int round);
  void advance(int round, Budget& budget);
  bool has_final_penalty() const;
  bool meets_rows() const;
  void weigh();
  void hold_steep_variables();
  bool place_start(const Solution* guess);
  void set_penalty(double penalty);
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
  double worst_violation() const;
  double relative_error() const;
  bool offer(Incumbent& incumbent);
  double work() const { return work_ + small_.work(); }

  const Problem& problem_;
  const Presolve& presolve_;
  double most_work_, work_ = 0, work_at_start_ = 0, work_limit_ = 0;
  Indices rows_;        // the rows that the presolve keeps
  Indices place_;       // for each row of the problem, its place in `rows_`, or -1
  Indices slack_rows_;  // the places of the inequalities
  // A variable's weight is sqrt(H_jj), or a typical value of that if H_jj = 0. Each row's sigma is
  // `penalty_` times its `unit_sigma_`.
  Vector weight_, unit_sigma_, sigma_;
  double penalty_ = 0;
  bool owes_update_ = false;  // sigma times the residual is yet to be added to the multipliers

  FacePoint point_;
  Vector slack_, multipliers_, residual_, row_terms_;  // s, y, Ax - s and |A||x|, by place
  Vector noise_, score_;  // the round-off of each reduced cost, and each violator's rank
  Indices violators_;
  Indices chosen_;  // the working set
  int batch_ = 0;   // how many violators may enter it in one round
  int last_violators_ = 0;
  double last_violation_ = 1, last_penalty_term_ = kInfinity;
  bool has_point_ = false, is_assembled_ = false, has_moved_ = false;

  FaceHessian hessian_;
  BoxQp small_;
  Matrix block_, scaled_block_, negated_block_;  // (A, -I) on the working set, transposed
  Vector last_chosen_x_, change_, increment_;
};

}  // namespace fastpdip::detail
