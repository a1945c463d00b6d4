// The interior-point method on the scaled standard form, followed by a polish on the active set.
#pragma once

#include "methods/interior/general_face.hpp"
#include "methods/interior/interior_attempt.hpp"
#include "reduce/standard_form.hpp"

namespace fastpdip::detail {

/// When a finish on the face gives up.
struct FaceEffort {
  int rounds;
  double worst_violation;  ///< of a bound or a multiplier's sign, relative to its part
};

/// Interior-point iterates converge to the centre of the optimal face. A very distant limit, such
/// as x <= 1e15, puts that centre so far out that round-off exceeds the objective. So the first run
/// leaves such limits out, and gives up if its iterates come near them.
class GeneralInterior final : public InteriorAttempt {
 public:
  explicit GeneralInterior(Facts& facts) : InteriorAttempt(facts) {}

  /// On groups their own methods have had the guess.
  bool is_needed(Start start, const Incumbent& incumbent) override {
    const bool is_spent = start.is_handed_on ? facts_.suits_stages() : facts_.suits_simplex_loop();
    return !incumbent.has_ray() && (start.guess == nullptr || !is_spent);
  }
  void run(Start start, Incumbent& incumbent, Budget& budget) override;
  void offer_best(Incumbent& incumbent) override;

  /// Whether the last run's residuals became small, in its own scaling.
  bool has_come_near() const;
  /// After a run that failed, sets up the next from what that one showed: the distant limits if it
  /// went out to them, a zoom on its best point if that is nearly an answer, or else the sizes that
  /// it found. False if it showed nothing new.
  bool prepare_restart();
  void run_in_present_scaling(Start start, Incumbent& incumbent, Budget& budget);

 private:
  void prepare(const std::shared_ptr<const Scaling>& scaling, Distant limits);
  void run_warm(Start start, Incumbent& incumbent, Budget& budget);
  void step_from_start(Incumbent& incumbent, Budget& budget);
  Progress measure(Incumbent& incumbent) override;
  bool finish_on_guess(bool is_last_resort, Incumbent& incumbent, Budget& budget) override;
  bool offer_iterate(Incumbent& incumbent) override;
  bool finish(FaceEffort effort, Method method, Incumbent& incumbent, Budget& budget);
  Quality offer(const Iterate& iterate, Method method, Incumbent& incumbent);
  int part_of(Condition condition) const;
  void offer_rays(Incumbent& incumbent);
  Source source(Method method) const;

  Distant limits_ = Distant::dropped;
  std::unique_ptr<StandardForm> form_;
  std::unique_ptr<GeneralFace> face_;
  double farthest_ = 0;  // that x may go in this run
  Solution candidate_;
  bool has_zoomed_ = false;
  std::shared_ptr<const Scaling> after_zoom_;  // the scaling to try if the zoom fails
};

/// The loop again, on a model that suits what its last run found.
class Restart final : public Attempt {
 public:
  Restart(Facts& /*facts*/, GeneralInterior* loop) : loop_(loop) {}

  bool update(Change /*change*/) override { return false; }
  bool is_needed(Start /*start*/, const Incumbent& incumbent) override {
    return loop_ != nullptr && !incumbent.has_ray() && loop_->prepare_restart();
  }
  void run(Start start, Incumbent& incumbent, Budget& budget) override;
  void offer_best(Incumbent& incumbent) override { loop_->offer_best(incumbent); }

 private:
  GeneralInterior* loop_;
};

}  // namespace fastpdip::detail
