// The working-set method for bounds and a few rows, whatever the form of H. Most variables rest on
// their bounds. Each round prices them with one product, and solves a dense problem in the free
// ones and the worst violators.
//
// The rows enter by an augmented Lagrangian, sigma/2 |Ax - s|^2 with each s within its row's
// limits. So the small problem has bounds alone, is always feasible, and dependent rows do it no
// harm.
#pragma once

#include "face/box_qp.hpp"
#include "face/hessian_block.hpp"
#include "methods/attempt.hpp"

namespace fastpdip::detail {

class SideRows final : public Attempt {
 public:
  /// Whether the rows are few enough for a dozen rounds within `most_work`.
  static bool suits(const Problem& problem, const Presolve& presolve, double most_work);
  /// It gives up after `most_work` multiply-adds.
  SideRows(const Context& context, double most_work);

  void run(Start start, Incumbent& incumbent, Budget& budget) override;
  void offer_best(Incumbent& incumbent) override;

 private:
  void weigh();
  void hold_steep_variables();
  bool place_start(const Solution* guess);
  void set_stiffness(double stiffness);
  int find_violators();
  void adjust_stiffness(int round);
  bool is_far_off() const;
  bool is_outgrown() const;
  void take_round(int round);
  void choose_working_set();
  void assemble();
  void solve_small_problem();
  void pull_by(const Vector& change);
  void follow_small_problem();
  bool relaxes() const;
  double worst_violation() const;
  bool offer(Incumbent& incumbent);
  double work() const { return work_ + small_.work(); }

  const Problem& problem_;
  const Presolve& presolve_;
  double most_work_, work_ = 0, work_limit_ = 0;
  Indices rows_, place_,
      slack_rows_;  // the rows kept; each row's place among them; the inequalities
  // A variable's curvature, or for a linear one its slope over the size of x, is its weight
  // squared.
  Vector weight_, unit_sigma_, sigma_;
  double stiffness_ = 0;
  bool owes_update_ = false;  // sigma times the residual is yet to be added to the multipliers

  FacePoint point_;
  Vector slack_, pull_, residual_, row_terms_;  // s, y, Ax - s and |A||x|, by place
  Vector noise_, score_;
  Indices violators_, chosen_;
  int batch_ = 0;
  int last_violators_ = 0;
  double last_violation_ = 1;
  bool has_point_ = false, is_assembled_ = false, has_moved_ = false;

  HessianBlock hessian_;
  BoxQp small_;
  Matrix block_, scaled_block_, negated_block_;  // (A, -I) on the working set, transposed
  Vector last_chosen_x_, change_, increment_;
};

}  // namespace fastpdip::detail
