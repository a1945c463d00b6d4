// The interior-point method on the scaled standard form, followed by a polish on the active set.
#pragma once

#include "methods/attempt.hpp"
#include "methods/interior/active_guess.hpp"
#include "methods/interior/general_face.hpp"
#include "methods/interior/loop.hpp"
#include "reduce/standard_form.hpp"

namespace fastpdip::detail {

/// When a finish on the face gives up.
struct FaceEffort {
  int rounds;
  double worst_violation;  ///< of a bound or a multiplier's sign, relative to its part
};

/// Interior-point iterates converge to the centre of the optimal face. A very distant limit, such
/// as x <= 1e15, puts that centre so far out that round-off swamps the objective. So the first run
/// leaves such limits out, and gives up if its iterates come near them.
class GeneralInterior final : public Attempt {
 public:
  explicit GeneralInterior(const Context& context) : context_(context) {}

  void update_limits() { has_new_limits_ = true; }
  bool is_needed(const Incumbent& incumbent) override { return !incumbent.has_ray(); }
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
  /// The model's own residuals and complementarity, each relative to its terms.
  struct Merit {
    double primal, dual, gap;

    double worst() const { return std::max({primal, dual, gap}); }
  };

  /// The latest attempt to finish on the face.
  struct LastTry {
    double mu = kInfinity;
    bool has_guess_changed = true;
  };

  void prepare(const std::shared_ptr<const Scaling>& scaling, Distant limits);
  void run_warm(Start start, Incumbent& incumbent, Budget& budget);
  void iterate(Incumbent& incumbent, Budget& budget);
  void keep_if_best(const Merit& now);
  bool try_to_finish(const Merit& now, const Figures& figures, LastTry& last_try,
                     Incumbent& incumbent, Budget& budget);
  bool offer_iterate(Incumbent& incumbent);
  Merit merit() const;
  bool is_within(double share, const Merit& merit, const Figures& figures) const;
  bool finish(FaceEffort effort, Method method, Incumbent& incumbent, Budget& budget);
  Quality offer(const Iterate& iterate, Method method, Incumbent& incumbent);
  int part_of(Condition condition) const;
  void offer_rays(Incumbent& incumbent);
  Source source(Method method) const;

  Context context_;
  Distant limits_ = Distant::dropped;
  bool has_new_limits_ = false;
  std::unique_ptr<StandardForm> form_;
  std::unique_ptr<InteriorPoint> loop_;
  std::unique_ptr<GeneralFace> face_;
  ActiveGuess guess_;
  Iterate best_;
  double best_merit_ = kInfinity;
  Solution candidate_;
  bool has_zoomed_ = false;
  std::shared_ptr<const Scaling> after_zoom_;  // the scaling to try if the zoom fails
};

/// The loop again, on a model that suits what its last run found.
class Restart final : public Attempt {
 public:
  /// Each of `most` runs can find sizes 1e6 times larger than the last.
  explicit Restart(GeneralInterior& loop, int most = 5) : loop_(loop), most_(most) {}

  bool is_needed(const Incumbent& incumbent) override {
    return !incumbent.has_ray() && loop_.prepare_restart();
  }
  void run(Start start, Incumbent& incumbent, Budget& budget) override;
  void offer_best(Incumbent& incumbent) override { loop_.offer_best(incumbent); }

 private:
  GeneralInterior& loop_;
  int most_;
};

/// Solves an auxiliary problem. `settings.max_iter` limits the steps of each run.
Findings solve_by_the_loop(const Problem& problem, const Settings& settings, int restarts,
                           Budget& budget);

}  // namespace fastpdip::detail
