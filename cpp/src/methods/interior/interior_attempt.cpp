#include "methods/interior/interior_attempt.hpp"

namespace fastpdip::detail {

void InteriorAttempt::iterate(Finishing finishing, Incumbent& incumbent, Budget& budget) {
  guess_.reset();
  loop_->begin();
  double tried_mu = kInfinity;
  bool has_guess_changed = true;  // since that try
  for (int steps = 0; steps <= facts_.settings.max_iter && !loop_->has_stalled(); ++steps) {
    budget.begin_iteration();
    if (!loop_->step()) return;
    const Progress now = measure(incumbent);
    if (now.error < best_error_) {
      best_error_ = now.error;
      best_ = loop_->iterate();
    }
    budget.end_iteration(now.figures, false);
    if (incumbent.is_settled() || incumbent.has_ray()) return;
    if (now.error <= kWatchedError || now.has_converged || now.is_last_resort) {
      const int changes = guess_.observe(loop_->model(), loop_->iterate());
      if (incumbent.wants_early(now.error) && offer_iterate(incumbent)) return;
      has_guess_changed = has_guess_changed || changes > 0;
      const bool has_settled = changes <= finishing.changes && now.error < finishing.error;
      const double mu = loop_->residuals().mu;
      const bool is_due =
          mu <= std::pow(finishing.fall_before_retry, has_guess_changed ? 1 : 2) * tried_mu;
      if (polishes(facts_.settings) && is_due &&
          (has_settled || now.has_converged || now.is_last_resort)) {
        tried_mu = mu;
        has_guess_changed = false;
        if (finish_on_guess(now.is_last_resort, incumbent, budget)) return;
      }
      if (now.is_last_resort && offer_iterate(incumbent)) return;
    }
    if (now.is_futile) return;
  }
}

}  // namespace fastpdip::detail
