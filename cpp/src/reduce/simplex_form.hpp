// Recognises capped simplices in a problem's rows, and maps between its variables and theirs.
//
// Disjoint rows qualify. With u = coefficient * x a row becomes a plain sum, negated if that makes
// its lower bounds finite; an inequality gains a slack; the variables in no row are the open group.
// The u are ordered by group.
#pragma once

#include "problem/simplex_problem.hpp"
#include "reduce/presolve.hpp"

namespace fastpdip::detail {

class SimplexForm {
 public:
  /// Null if the problem is not of this kind.
  static std::unique_ptr<SimplexForm> recognise(const Problem& problem, const Presolve& presolve);
  SimplexForm(const Problem& problem, const Presolve& presolve);

  const Problem& problem() const { return problem_; }
  const SimplexProblem& simplex() const { return simplex_; }
  /// Set when some group's bounds cannot reach its total.
  const std::optional<Contradiction>& contradiction() const { return contradiction_; }

  /// Reads the problem's q again.
  void update_q();
  void embed(const Vector& x, Vector& u) const;
  /// `z_bounds` is z_ub - z_lb for the u, and `multiplier` is -y for the groups. It may be the
  /// solution's own z_lb.
  void restore(const Vector& u, const Vector& multiplier, const Vector& z_bounds,
               Solution& solution);

 private:
  bool assign_groups(Indices& group_of, Vector& coefficient);
  bool lay_out(const Indices& group_of, const Vector& coefficient);
  void take_as_given();
  bool orient(int group, double low, double high);
  void check_totals();
  void size_open_group();
  void build_hessian();
  void restore_multipliers(const Vector& multiplier, const Vector& z_bounds, Solution& solution);

  const Problem& problem_;
  const Presolve& presolve_;
  bool is_as_given_;  // the u are the x, so that their bounds need no copy
  Vector lb_, ub_, root_;
  SimplexProblem simplex_;
  Selection selection_;
  std::unique_ptr<Hessian> mapped_;
  Indices row_;  // of each group; -1 for the open one
  Vector sign_;  // of each group: -1 where its row was negated
  std::optional<Contradiction> contradiction_;
};

}  // namespace fastpdip::detail
