#include "runtime/budget.hpp"

#include "driver/table.hpp"

namespace fastpdip::detail {

void Monitor::begin_iteration() {
  if (iterations_ >= limit_) throw Halt{Status::max_iter};
  // Reading the clock is a tenth of the work of a tiny problem's iteration.
  if (settings_.time_limit || history_ != nullptr || iterations_ > 2) Runtime::poll();
}

void Monitor::end_iteration(const Quality& quality, bool polish) {
  ++iterations_;
  if (history_ == nullptr && !settings_.verbose && !settings_.callback) return;
  const Iteration record{iterations_,
                         polish,
                         quality.objective,
                         quality.gap,
                         quality.primal_residual,
                         quality.dual_residual,
                         quality.complementarity,
                         runtime_.elapsed()};
  if (history_ != nullptr) history_->push_back(record);
  if (settings_.verbose) print_iteration(settings_, record);
  if (settings_.callback && settings_.callback(record)) throw Halt{Status::stopped};
}

}  // namespace fastpdip::detail
