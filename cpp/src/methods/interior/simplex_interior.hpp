// The loop on simplices, where every iterate is feasible, finished by the stages on simplices.
#pragma once

#include "methods/interior/interior_attempt.hpp"
#include "methods/projected/simplex_stages.hpp"

namespace fastpdip::detail {

class SimplexInterior final : public InteriorAttempt {
 public:
  explicit SimplexInterior(Facts& facts);

  bool update(Change change) override { return change.is_of_costs_alone(); }
  /// By default the stages have had the guess.
  bool is_needed(Start start, const Incumbent& /*incumbent*/) override {
    return start.guess == nullptr || facts_.settings.method != Method::automatic;
  }
  void run(Start start, Incumbent& incumbent, Budget& budget) override;
  void offer_best(Incumbent& incumbent) override;

 private:
  void place_start(const Solution* guess);
  void measure_gap(const Iterate& iterate);
  Quality as_the_report(Quality quality) const;
  Progress measure(Incumbent& incumbent) override;
  bool finish_on_guess(bool is_last_resort, Incumbent& incumbent, Budget& budget) override;
  bool offer_iterate(Incumbent& incumbent) override { return offer(loop_->iterate(), incumbent); }
  bool offer(const Iterate& iterate, Incumbent& incumbent);
  Source source() const;

  const SimplexProblem& problem_;
  SimplexStages stages_;
  ProvenGap gap_;
  Model model_;
  SimplexPoint measured_;
};

}  // namespace fastpdip::detail
