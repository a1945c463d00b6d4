// Newton's method for a QP plus smooth terms, with a nested QP for each step.
//
// Its steps are bold at first: x goes to each QP's answer, and the terms hold back only their own
// anchors. If those stop making progress, or a term is the caller's own function, a line search
// keeps x inside the domain and the objective falling.
#pragma once

#include "outer/smooth/domain.hpp"
#include "plan/engine.hpp"

namespace fastpdip::detail {

class SmoothNewton {
 public:
  /// The engine holds the QP, with the bounds that `objective` has narrowed.
  SmoothNewton(Engine& engine, SmoothObjective& objective, Budget& budget);

  /// `x0` may be empty.
  const Findings& find(const Vector& x0);

 private:
  void search(const Vector& x0);
  bool start_inside(const Vector& guess);
  Vector rough_guess() const;
  void improve_guess(bool is_given);
  void anchor();
  void empty_working_set();
  void iterate();
  double take_step(const Vector& target, double share);

  Indices working_set() const;
  Problem model_on(const Indices& variables, double damping) const;
  Solution point_on(const Indices& variables) const;
  Problem tangent_problem() const;
  void price();
  bool is_optimal(const Problem& model, const Indices& variables);
  std::optional<Vector> solve_model(Problem model, Indices variables);
  double search_line(const Vector& target) const;
  Vector step_toward(const Vector& target, double share) const;
  void add_proven_gap(Quality& quality) const;
  void keep_if_best();
  bool has_wrong_gradient() const;
  void conclude(std::optional<Limit> limit);

  Engine& engine_;
  const Problem& problem_ = engine_.problem();
  const Presolve& presolve_ = engine_.presolve();
  SmoothObjective& objective_;
  Budget& budget_;
  Settings step_settings_;
  std::unique_ptr<SimplexForm> simplices_;  // null unless they give a proven gap

  bool is_bold_ = true, is_feasible_ = false;
  Solution point_;
  double value_ = kInfinity;
  double decrement_ = kInfinity;  // d'Hd of the last step
  Vector gradient_, reduced_;     // of the model at x; the second has C'y too
  Vector exponents_;              // by which the last model's multipliers would change log x
  Solution best_;
  double best_value_ = kInfinity;
  Findings findings_;
};

}  // namespace fastpdip::detail
