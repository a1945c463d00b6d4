// The loop on simplices, where every iterate is feasible, finished by the working-set method.
#pragma once

#include "methods/interior/active_guess.hpp"
#include "methods/interior/loop.hpp"
#include "methods/projected/working_set.hpp"

namespace fastpdip::detail {

class SimplexInterior final : public Attempt {
 public:
  /// If it `yields`, it leaves a problem with a cheap sparse factor to the general loop.
  SimplexInterior(const Context& context, SimplexForm& form, WorkingSet& working_set, bool yields)
      : context_(context),
        form_(form),
        problem_(form.simplex()),
        working_set_(working_set),
        gap_(problem_, Tolerance(context.settings)),
        yields_(yields) {}

  bool is_needed(const Incumbent& /*incumbent*/) override {
    return !(yields_ && working_set_.has_quick_factor());
  }
  void run(Start start, Incumbent& incumbent, Budget& budget) override;
  void offer_best(Incumbent& incumbent) override;

 private:
  void build_model();
  void place_start(const Solution* guess);
  Quality measure(const Iterate& iterate);
  Quality as_the_report(Quality quality) const;
  Quality offer(const Iterate& iterate, Incumbent& incumbent);
  Source source() const;

  Context context_;
  SimplexForm& form_;
  const SimplexProblem& problem_;
  WorkingSet& working_set_;
  ProvenGap gap_;
  bool yields_;
  Model model_;
  std::unique_ptr<InteriorPoint> loop_;
  ActiveGuess guess_;
  SimplexPoint measured_;
  Iterate best_;
  double best_error_ = kInfinity;
  Vector x_;
};

}  // namespace fastpdip::detail
