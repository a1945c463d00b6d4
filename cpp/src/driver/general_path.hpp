// The path for any constraints: the loop on the scaled standard form.
#pragma once

#include "driver/answer.hpp"
#include "methods/interior/polish.hpp"
#include "problem/standard_form.hpp"
#include "verify/optimality.hpp"

namespace fastpdip::detail {

class GeneralPath final : Judge {
 public:
  GeneralPath(const Problem& problem, const Presolve& presolve, const Settings& settings,
              OrderingCache& ordering, Distant limits = Distant::kept);

  /// False if the path must be built anew for the problem's new q.
  bool update_q() { return form_.update_q(); }
  /// Ends optimal, infeasible, inaccurate or halted; diagnosis.hpp looks into `inaccurate`.
  void solve(Start start, Monitor& monitor, Answer& answer);
  /// After a stall: moves the best point off the boundary and runs the loop from there.
  void try_again(Monitor& monitor, Answer& answer);
  /// The loop heads for the centre of the optimal face, which distant limits can put so far out
  /// that round-off swamps the objective.
  bool may_have_drifted(const Answer& answer) const;
  const Vector& units() const { return form_.units(); }

 private:
  Status find_answer(Start start, Monitor& monitor);
  Status run_loop(Monitor& monitor);
  void conclude(Answer& answer);
  Quality measure(const Iterate& iterate, const Residuals& residuals) override;

  const Problem& problem_;
  const Presolve& presolve_;
  const Settings& settings_;
  OrderingCache& ordering_;
  StandardForm form_;
  KktCheck check_;
  std::unique_ptr<InteriorPoint> loop_;
  std::unique_ptr<GeneralPolish> polish_;
  Solution candidate_, best_;
  Quality best_quality_;
  std::optional<Solution> farkas_;
  Vector push_, held_, reduced_;
};

}  // namespace fastpdip::detail
