// What a solve on this thread may spend: threads and time.
#pragma once

#include <chrono>
#include <fastpdip/settings.hpp>

namespace fastpdip::detail {

enum class Limit : std::uint8_t { iterations, time, callback };

/// Thrown to end a solve early.
struct Halt {
  Limit limit;
};

/// In force on its thread while it lives, so that kernels need no context argument.
class Runtime {
 public:
  /// A batch worker leaves the other cores, and the threaded BLAS, to its siblings. `spent` is
  /// time that already counts against this solve.
  explicit Runtime(const Settings& settings, bool batch_worker = false, double spent = 0);
  Runtime(const Runtime&) = delete;
  Runtime& operator=(const Runtime&) = delete;
  ~Runtime();

  static int threads();
  static bool may_use_blas();
  /// Long computations call this between pieces. Throws Halt, or whatever the interrupt hook does.
  static void poll();
  /// For small pieces, each of `work` multiply-adds. It polls whenever they add up to enough.
  static void spend(double work);

  /// The time limit holds from here until it is lifted or reached. It halts once, so that the best
  /// point can still be judged.
  static void enforce_time_limit();
  static void lift_time_limit();

  double elapsed() const;

 private:
  const Settings& settings_;
  Runtime* outer_;  // a callback may itself solve
  std::chrono::steady_clock::time_point start_;
  std::optional<double> limit_;
  double spent_, last_interrupt_check_ = 0, work_since_poll_ = 0;
  bool batch_worker_;
};

}  // namespace fastpdip::detail
