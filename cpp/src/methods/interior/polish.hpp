// The polish for general constraints: hold the active bounds, drop the rest, solve the equations
// that are left, and swap whatever is violated. It uses the loop's own Newton solver, whose
// regularisation keeps degenerate variables and multipliers near where the loop left them.
#pragma once

#include "methods/interior/active_guess.hpp"
#include "methods/interior/loop.hpp"

namespace fastpdip::detail {

class GeneralPolish final : public Polish {
 public:
  GeneralPolish(const Model& model, NewtonSystem& newton, Judge& judge)
      : model_(model), newton_(newton), judge_(judge) {}

  void reset();
  bool is_due(const Iterate& iterate, const Quality& quality) override;
  bool finish(const Iterate& iterate, Monitor& monitor) override;
  /// From an earlier answer, whose active set is read from its multipliers.
  bool from_answer(const Iterate& answer, Monitor& monitor);

 private:
  bool run(int rounds, Monitor& monitor);
  bool solve_on_active_set();
  int read_multipliers();

  const Model& model_;
  NewtonSystem& newton_;
  Judge& judge_;
  ActiveGuess guess_;
  double error_ = kInfinity, error_at_last_try_ = kInfinity;
  Iterate point_, step_;
  Residuals residuals_;
  Vector theta_;  // the pinning weight where an unknown is held, else zero
};

}  // namespace fastpdip::detail
