// The interior-point method as an attempt: it steps, guesses the active set, and decides when to
// finish on that set and when to offer an iterate. Each form of the problem says how.
#pragma once

#include "methods/attempt.hpp"
#include "methods/interior/active_guess.hpp"
#include "methods/interior/loop.hpp"

namespace fastpdip::detail {

/// From this relative error on, the active set is guessed.
constexpr double kWatchedError = 0.1;
/// An iterate that stops improving at this relative error is offered too.
constexpr double kNearAnswer = 1e-6;

class InteriorAttempt : public Attempt {
 protected:
  explicit InteriorAttempt(Facts& facts) : facts_(facts) {}

  /// When the active set is tried.
  struct Finishing {
    double error;              ///< once the error is under this,
    double changes;            ///< and a step changes the guess for at most this many bounds
    double fall_before_retry;  ///< again when mu has fallen by this, or its square if the guess is
                               ///< the same
  };
  /// Of the present iterate.
  struct Progress {
    Figures figures;
    double error;         ///< the largest relative residual or gap
    bool has_converged;   ///< so the active set is tried, settled or not
    bool is_last_resort;  ///< so the iterate is offered as it is, without exact zeros
    bool is_futile;       ///< more steps would not help
  };

  /// Steps from `loop_->iterate()`, until the problem is settled or the loop gives up.
  void iterate(Finishing finishing, Incumbent& incumbent, Budget& budget);
  virtual Progress measure(Incumbent& incumbent) = 0;
  /// These two return whether the verifier has accepted an answer.
  virtual bool finish_on_guess(bool is_last_resort, Incumbent& incumbent, Budget& budget) = 0;
  virtual bool offer_iterate(Incumbent& incumbent) = 0;

  Facts& facts_;
  std::unique_ptr<InteriorPoint> loop_;
  ActiveGuess guess_;
  Iterate best_;
  double best_error_ = kInfinity;
};

}  // namespace fastpdip::detail
