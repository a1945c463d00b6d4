// Chooses the active-set method on simplices, its start and its budget. The budget is usually a
// fraction of the interior-point method's cost. A small problem gets ten times that cost, and the
// last polish twice.
#pragma once

#include "methods/active_set/exchange.hpp"
#include "methods/attempt.hpp"
#include "methods/projected/block_descent.hpp"
#include "methods/projected/face_newton.hpp"
#include "plan/loop_cost.hpp"

namespace fastpdip::detail {

class WorkingSet final : public Attempt {
 public:
  WorkingSet(SimplexForm& form, const Settings& settings, const LoopCost& loop_cost);

  void run(Start start, Incumbent& incumbent, Budget& budget) override;
  void offer_best(Incumbent& incumbent) override;
  /// Whether the general loop, with its sparse factor, is the cheaper way on from here.
  bool has_quick_factor() const;
  void forget_best() { best_gap_ = kInfinity; }
  /// From an interior-point iterate with its active bounds imposed; the `last` try gets more time.
  /// True if the verifier accepts the answer, which is credited to `loop`.
  bool finish(const Vector& x, bool last, Source loop, Incumbent& incumbent, Budget& budget);

 private:
  // These return whether the verifier has accepted an answer.
  bool from_scratch(Incumbent& incumbent, Budget& budget);
  bool from_corner(double work, Incumbent& incumbent, Budget& budget);
  bool try_before_cheap_factor(Incumbent& incumbent, Budget& budget);
  bool solve_by_products(Incumbent& incumbent, Budget& budget);
  bool find_support_by_sweeps(Incumbent& incumbent, Budget& budget);
  bool persevere(Incumbent& incumbent, Budget& budget);
  bool from_guess(const Vector& x, Incumbent& incumbent, Budget& budget);
  bool from_last_answer(Incumbent& incumbent, Budget& budget);
  bool from_measured_point(double work, Incumbent& incumbent, Budget& budget);
  bool run_exchange(double work, Incumbent& incumbent, Budget& budget);
  bool run_face_newton(double work, Incumbent& incumbent, Budget& budget);
  bool offer(Incumbent& incumbent);
  bool offer_early(Incumbent& incumbent);
  template <class Rounds>
  bool descend(Rounds& method, double work_limit, Incumbent& incumbent, Budget& budget);

  void consider_sparse_factor(double cost_of_loop);
  bool expects_small_support();
  void measure();
  Source source() const;
  double exchange_setup_cost() const;
  bool needs_many_products() const;
  bool is_far_off() const;
  void choose_corner();
  void start_from_diagonal_problem();
  bool terms_have_vanished() const;
  bool snap_to_bounds();

  SimplexForm& form_;
  LoopCost loop_cost_;
  const SimplexProblem& problem_;
  ProvenGap gap_;
  Exchange exchange_;
  BlockDescent block_descent_;
  FaceNewton face_newton_;
  SimplexPoint point_, snapped_;
  Vector guess_, best_;
  double best_gap_ = kInfinity;
  Indices scratch_;
  bool has_entries_;
  double product_cost_, interior_point_cost_ = 0;
  bool has_cheap_factor_ = false, is_ordered_ = false, exchange_holds_answer_ = false;
  LinearSolver named_, kind_ = LinearSolver::automatic;
  std::optional<Source> loop_;
};

}  // namespace fastpdip::detail
