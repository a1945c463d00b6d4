// The loop on the scaled standard form, which serves any constraints, finished on the face.
#pragma once

#include "face/general_face.hpp"
#include "methods/attempt.hpp"
#include "methods/interior/active_guess.hpp"
#include "methods/interior/loop.hpp"
#include "problem/standard_form.hpp"

namespace fastpdip::detail {

/// The loop heads for the centre of the optimal face, which distant limits put so far out that
/// round-off swamps the objective. So one attempt drops them, and gives up if it gets that far; a
/// second keeps them, and has nothing to do if there are none.
class GeneralInterior final : public Attempt {
 public:
  GeneralInterior(const Context& context, Distant limits) : context_(context), limits_(limits) {}

  void update_limits() { has_new_limits_ = true; }
  const char* name() const override { return "interior-point"; }
  bool is_needed(const Incumbent& incumbent) override;
  void run(Start start, Incumbent& incumbent, Budget& budget) override;
  void offer_best(Incumbent& incumbent) override;
  bool factorises() const override;

 private:
  /// The model's own residuals and complementarity, each relative to its terms.
  struct Merit {
    double primal, dual, gap;

    double worst() const { return std::max({primal, dual, gap}); }
  };

  void prepare();
  void run_warm(const Solution& guess, Incumbent& incumbent, Budget& budget);
  void iterate(Incumbent& incumbent, Budget& budget);
  Merit merit() const;
  bool is_within(double share, const Merit& merit, const Figures& figures) const;
  bool finish(int rounds, Method method, Incumbent& incumbent, Budget& budget);
  Quality offer(const Iterate& iterate, Method method, Incumbent& incumbent);
  void offer_rays(Incumbent& incumbent);
  Source source(Method method) const;

  Context context_;
  Distant limits_;
  bool has_new_limits_ = false;
  std::unique_ptr<StandardForm> form_;
  std::unique_ptr<InteriorPoint> loop_;
  std::unique_ptr<GeneralFace> face_;
  ActiveGuess guess_;
  Iterate best_;
  double best_merit_ = kInfinity;
  Solution candidate_;
  Vector product_;
};

/// For a problem that a method poses to itself.
Findings solve_by_the_loop(const Problem& problem, const Settings& settings, Budget& budget);

}  // namespace fastpdip::detail
