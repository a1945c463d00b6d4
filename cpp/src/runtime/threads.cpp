#include "runtime/threads.hpp"

#include <algorithm>
#include <atomic>
#include <chrono>
#include <cmath>
#include <condition_variable>
#include <cstdlib>
#include <exception>
#include <mutex>
#include <thread>
#include <utility>
#include <vector>

#include "runtime/control_group.hpp"
#include "runtime/per_process.hpp"
#include "runtime/runtime.hpp"

#if defined(__linux__)
#include <sched.h>
#endif

namespace fastpdip::detail {
namespace {

// A part must outweigh the microsecond or two that handing it to another core costs.
constexpr double kWorkPerPart = 6e4;
// Products come in bursts, and waking a sleeping thread takes as long as a small product.
constexpr std::chrono::microseconds kSpinTime{300};

constexpr int kSpinsBeforeYield = 200;

/// Leaves the core's units to a sibling hardware thread for a moment.
void rest() {
#if defined(__GNUC__) && (defined(__x86_64__) || defined(__i386__))
  for (int k = 0; k < 4; ++k) __builtin_ia32_pause();
#else
  std::this_thread::yield();
#endif
}

class Pool {
 public:
  bool try_run(int parts, void (*task)(const void*, int), const void* data) {
    if (busy_.exchange(true, std::memory_order_acquire)) return false;
    hire(parts - 1);
    task_ = task;
    data_ = data;
    unfinished_.store(parts);
    unclaimed_.store(parts);
    if (sleepers_.load() > 0) {
      const std::lock_guard<std::mutex> lock(mutex_);
      wake_.notify_all();
    }
    // The caller claims parts too, so a worker that is slow to wake delays nothing.
    work();
    for (int spins = 0; unfinished_.load() > 0; ++spins) {
      spins < kSpinsBeforeYield ? rest() : std::this_thread::yield();
    }
    const std::exception_ptr failure = std::exchange(failure_, nullptr);
    busy_.store(false, std::memory_order_release);
    if (failure) std::rethrow_exception(failure);
    return true;
  }

  void join() {
    while (busy_.exchange(true, std::memory_order_acquire)) std::this_thread::yield();
    {
      const std::lock_guard<std::mutex> lock(mutex_);
      is_ending_ = true;
    }
    wake_.notify_all();
    for (std::thread& each : threads_) each.join();
    threads_.clear();
    is_ending_ = is_refused_ = false;
    busy_.store(false, std::memory_order_release);
  }

 private:
  void hire(int workers) {
    try {
      while (!is_refused_ && static_cast<int>(threads_.size()) < workers) {
        threads_.emplace_back([this] { serve(); });
      }
    } catch (const std::exception&) {
      is_refused_ = true;  // the system has no more threads to give, so stop asking
    }
  }

  void work() {
    for (int left = unclaimed_.load(); left > 0; left = unclaimed_.load()) {
      if (!unclaimed_.compare_exchange_weak(left, left - 1)) continue;
      try {
        task_(data_, left - 1);
      } catch (...) {
        const std::lock_guard<std::mutex> lock(mutex_);
        failure_ = std::current_exception();
      }
      unfinished_.fetch_sub(1);
    }
  }

  void serve() {
    claim_thread_storage();
    for (;;) {
      const auto until = std::chrono::steady_clock::now() + kSpinTime;
      while (unclaimed_.load() == 0 && std::chrono::steady_clock::now() < until) rest();
      if (unclaimed_.load() == 0) {
        std::unique_lock<std::mutex> lock(mutex_);
        sleepers_.fetch_add(1);
        wake_.wait(lock, [this] { return unclaimed_.load() > 0 || is_ending_; });
        sleepers_.fetch_sub(1);
        if (is_ending_) return;
      }
      work();
    }
  }

  std::atomic<bool> busy_{false};
  std::atomic<int> unclaimed_{0}, unfinished_{0}, sleepers_{0};
  void (*task_)(const void*, int) = nullptr;
  const void* data_ = nullptr;
  std::exception_ptr failure_;
  std::vector<std::thread> threads_;
  bool is_ending_ = false, is_refused_ = false;
  std::mutex mutex_;
  std::condition_variable wake_;
};

int count_cores() {
#if defined(__linux__)
  cpu_set_t allowed;
  if (sched_getaffinity(0, sizeof allowed, &allowed) == 0) return CPU_COUNT(&allowed);
#endif
  return static_cast<int>(std::thread::hardware_concurrency());
}

}  // namespace

void join_pool() { per_process<Pool>().join(); }

void claim_thread_storage() {
  [[maybe_unused]] const volatile int used = std::uncaught_exceptions() + Runtime::threads();
}

int available_cores() {
  static const int cores = std::clamp(count_cores(), 1, kMostParts);
  return cores;
}

bool is_short_of_quota() {
  static const bool is_short = std::ceil(processor_quota()) < count_cores();
  return is_short;
}

int default_threads() {
  static const int threads = [] {
    const char* given = std::getenv("OMP_NUM_THREADS");  // NOLINT(concurrency-mt-unsafe)
    const double asked = given != nullptr ? std::strtod(given, nullptr) : 0;
    return static_cast<int>(std::min<double>(
        {1.0 * available_cores(), std::ceil(processor_quota()), asked >= 1 ? asked : kMostParts}));
  }();
  return threads;
}

int parts_for(double work) {
  if (work < 2 * kWorkPerPart) return 1;
  return static_cast<int>(std::min<double>(Runtime::threads(), work / kWorkPerPart));
}

void run_parts(int parts, void (*task)(const void*, int), const void* data) {
  if (per_process<Pool>().try_run(parts, task, data)) return;
  for (int part = 0; part < parts; ++part) task(data, part);
}

}  // namespace fastpdip::detail
