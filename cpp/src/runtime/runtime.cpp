#include "runtime/runtime.hpp"

#include <algorithm>

#include "runtime/threads.hpp"

namespace fastpdip::detail {
namespace {

thread_local Runtime* current_runtime = nullptr;

// The hook may have to wait for Python's lock, so it is asked no more often than a person notices.
constexpr double kInterruptInterval = 0.05;

}  // namespace

Runtime::Runtime(const Settings& settings, bool batch_worker, double spent)
    : settings_(settings),
      outer_(current_runtime),
      start_(std::chrono::steady_clock::now()),
      spent_(spent),
      batch_worker_(batch_worker) {
  current_runtime = this;
}

Runtime::~Runtime() { current_runtime = outer_; }

int Runtime::threads() {
  const Runtime* runtime = current_runtime;
  if (runtime == nullptr || runtime->batch_worker_) return 1;
  return std::min(runtime->settings_.threads.value_or(default_threads()), available_cores());
}

bool Runtime::may_use_blas() {
  const Runtime* runtime = current_runtime;
  if (runtime == nullptr) return true;
  return !runtime->batch_worker_ && (runtime->settings_.threads || !is_short_of_quota());
}

void Runtime::poll() {
  Runtime* runtime = current_runtime;
  if (runtime == nullptr) return;
  const double now = runtime->elapsed();
  if (runtime->limit_ && now > *runtime->limit_) {
    runtime->limit_.reset();
    throw Halt{Limit::time};
  }
  if (runtime->settings_.check_interrupt &&
      now > runtime->last_interrupt_check_ + kInterruptInterval) {
    runtime->last_interrupt_check_ = now;
    runtime->settings_.check_interrupt();
  }
}

void Runtime::spend(double work) {
  constexpr double kWorkPerPoll = 1e5;  // beside which reading the clock costs nothing
  if (current_runtime == nullptr) return;
  current_runtime->work_since_poll_ += work;
  if (current_runtime->work_since_poll_ < kWorkPerPoll) return;
  current_runtime->work_since_poll_ = 0;
  poll();
}

void Runtime::enforce_time_limit() {
  if (current_runtime != nullptr) current_runtime->limit_ = current_runtime->settings_.time_limit;
}

void Runtime::lift_time_limit() {
  if (current_runtime != nullptr) current_runtime->limit_.reset();
}

double Runtime::elapsed() const {
  return spent_ + std::chrono::duration<double>(std::chrono::steady_clock::now() - start_).count();
}

}  // namespace fastpdip::detail
