// The fast path: the polish where it can go alone, and the loop where it cannot.
#pragma once

#include "driver/answer.hpp"
#include "methods/interior/active_guess.hpp"
#include "methods/interior/loop.hpp"
#include "methods/working_set/working_set.hpp"
#include "problem/simplex_form.hpp"

namespace fastpdip::detail {

class SimplexPath final : Judge, Polish {
 public:
  SimplexPath(std::unique_ptr<SimplexForm> form, const Settings& settings, OrderingCache& ordering);

  void update_q() { form_->update_q(); }
  void solve(Start start, Monitor& monitor, Answer& answer);

 private:
  Status find_answer(Start start, Monitor& monitor);
  Status run_loop(const Vector* guess, Monitor& monitor);
  void build_model();
  void report(Answer& answer);

  Quality measure(const Iterate& iterate, const Residuals& residuals) override;
  bool is_due(const Iterate& iterate, const Quality& quality) override;
  bool finish(const Iterate& iterate, Monitor& monitor) override;

  std::unique_ptr<SimplexForm> form_;
  const SimplexProblem& problem_;
  const Settings& settings_;
  OrderingCache& ordering_;
  ProvenGap gap_;
  SimplexPolish polish_;
  bool polished_ = false, looped_ = false;
  Vector guess_, push_, level_;

  Model model_;
  std::unique_ptr<InteriorPoint> loop_;
  SimplexPoint measured_;
  ActiveGuess active_;
  double error_ = kInfinity, error_at_last_try_ = kInfinity;
  bool is_last_try_ = true;
  // Path-following answers with its own multipliers, as the report does.
  Iterate best_iterate_;
  Quality best_quality_;
};

}  // namespace fastpdip::detail
