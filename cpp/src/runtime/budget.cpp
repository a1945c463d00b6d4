#include "runtime/budget.hpp"

#include <algorithm>

namespace fastpdip::detail {

void Budget::begin_attempt(const char* name) {
  if (attempts_ == nullptr || auxiliary_) return;
  end_attempt();
  open_attempt_ = {name, iterations_, runtime_.elapsed()};
}

void Budget::end_attempt() {
  if (!open_attempt_) return;
  attempts_->push_back({open_attempt_->name, iterations_ - open_attempt_->iterations,
                        runtime_.elapsed() - open_attempt_->time});
  open_attempt_.reset();
}

// A smaller max_iter only cuts the same plan short.
bool Budget::has_spare_iterations() const {
  constexpr int kKeptIterations = 60;  // more than the interior-point method usually takes
  static const int usual_limit = Settings().max_iter;
  return iterations_ + kKeptIterations < std::max(settings_.max_iter, usual_limit);
}

void Budget::begin_iteration() const {
  if (iterations_ >= settings_.max_iter) throw Halt{Limit::iterations};
  // Reading the clock is a tenth of the work of a tiny problem's iteration.
  if (settings_.time_limit || history_ != nullptr || iterations_ > 2) Runtime::poll();
}

void Budget::end_iteration(const Figures& figures, bool polish) {
  ++iterations_;
  if (history_ == nullptr && print_ == nullptr && !settings_.callback) return;
  if (!auxiliary_) figures_ = figures;
  const Iteration record{iterations_,
                         polish,
                         figures_.objective,
                         figures_.gap,
                         figures_.primal_residual,
                         figures_.dual_residual,
                         figures_.complementarity,
                         runtime_.elapsed()};
  if (history_ != nullptr) history_->push_back(record);
  if (print_ != nullptr) print_(settings_, record);
  if (settings_.callback && settings_.callback(record)) throw Halt{Limit::callback};
}

}  // namespace fastpdip::detail
