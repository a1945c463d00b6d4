// What a solve on this thread may spend: threads and time.
#pragma once

#include <chrono>
#include <fastpdip/settings.hpp>

namespace fastpdip::detail {

/// Thrown to end a solve early. The best point so far is then returned with this status.
struct Halt {
  Status status;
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
  /// Cheap evidence against convexity, met in passing. It earns the problem an exact test.
  static void report_negative_curvature();

  /// Until this is called, the time limit is not enforced: checks must not end half done.
  void enforce_time_limit() { limit_ = settings_.time_limit; }
  void lift_time_limit() { limit_.reset(); }
  double elapsed() const;
  bool met_negative_curvature() const { return negative_curvature_; }

 private:
  const Settings& settings_;
  Runtime* outer_;  // a callback may itself solve
  std::chrono::steady_clock::time_point start_;
  std::optional<double> limit_;
  double spent_, last_interrupt_check_ = 0;
  bool batch_worker_;
  bool negative_curvature_ = false;
};

}  // namespace fastpdip::detail
