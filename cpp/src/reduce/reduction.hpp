// A smaller or plainer problem with the same answers, and the ways between the two.
//
// The problem that is reduced is the outer one, with variables x, and the result is the inner one,
// with variables u. A reduction chooses a VariableMap. The rest follows from that map, unless the
// reduction says otherwise.
#pragma once

#include "reduce/variable_map.hpp"

namespace fastpdip::detail {

/// Multipliers on their way from one problem to the other.
struct Multipliers {
  Vector y;
  Vector z;  ///< z_ub - z_lb, for the bounds of the problem's Presolve
};

class Reduction : public Interface {
 public:
  explicit Reduction(VariableMap map) : map_(std::move(map)) {}

  /// Of the outer problem's variables and kept rows.
  double removed_share() const;
  /// Builds the inner problem, which the functions below need. False if there proves to be none.
  bool build();
  /// The same after new limits, costs or values of H, in the rows and at the address of the
  /// `earlier` reduction's inner problem. Returns what has changed there. After a change of shape,
  /// neither can be used.
  Change take_over(const Reduction& earlier, bool has_new_hessian);

  const Problem& problem() const { return inner_->problem; }
  const Presolve& presolve() const { return *inner_->presolve; }

  /// For a warm start.
  Solution embed(const Solution& outer) const;
  Solution restore(const Solution& inner) const;
  Vector restore_point(const Vector& u) const { return map_.point(u); }
  Vector restore_ray(const Vector& direction) const;
  /// How large each variable might be.
  Vector restore_sizes(const Vector& sizes) const;
  /// From row multipliers to row multipliers.
  Vector restore_farkas(const Vector& y) const;

 protected:
  const VariableMap& map() const { return map_; }
  const Problem& outer() const { return map_.outer->problem(); }
  /// z_ub - z_lb: what a bound that x[j] is on can cancel of its reduced cost.
  double bound_multiplier(int j, const Vector& x, const Vector& gradient, const Vector& y) const;

  /// T'HT, for an H that involves only the selected variables. Null if there is none.
  virtual std::shared_ptr<const CheckedHessian> map_hessian() const;
  /// Completes multipliers that so far have the inner ones of the kept rows and the selected
  /// variables. The objective's `gradient` at x is known only for variables that are not selected,
  /// or have a helper.
  virtual void restore_multipliers(const Vector& /*u*/, const Vector& /*x*/,
                                   const Vector& /*gradient*/, Multipliers& /*multipliers*/) const {
  }
  /// Moves the multipliers of rows that are not kept onto those that are.
  virtual void gather_multipliers(Vector& /*y*/) const {}

 private:
  struct Inner {
    Problem problem;
    std::unique_ptr<Presolve> presolve;
  };
  void list_rows();
  void map_data();
  /// Entry j of gradient + C'y.
  double reduced_cost(int j, const Vector& gradient, const Vector& y) const;
  Vector gradient_at(const Vector& x) const;
  Multipliers multipliers_of(const Solution& inner, const Vector& x, const Vector& gradient) const;

  VariableMap map_;
  Indices rows_;  // the outer index of each inner row
  std::shared_ptr<Inner> inner_;
};

}  // namespace fastpdip::detail
