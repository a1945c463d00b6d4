#include "ipm/stopping.hpp"

#include <algorithm>
#include <cmath>

#include "linalg/tune.hpp"

namespace fastpdip::detail {
namespace {

const int kMostIdleIterations = TUNE("IDLE", 20);
constexpr double kProgress = 0.9;  // a measure must fall to this share of its best to count

bool has_broken_down(const Residuals& residuals) {
  return !std::isfinite(residuals.mu + residuals.dual.sum() + residuals.primal.sum());
}

}  // namespace

// The error is relative to terms that may shrink as fast as it does, so the model's own residuals
// are watched as well.
bool Stopping::has_stalled(const Quality& quality, const Residuals& residuals) {
  const double gradient = model_.curvature * model_.extent;
  const double merit = std::max({residuals.mu / (gradient * model_.extent), residuals.dual_norm / gradient, residuals.primal_norm / model_.extent});
  ++idle_iterations_;
  if (quality.error < kProgress * best_error_) {
    best_error_ = quality.error;
    idle_iterations_ = 0;
  }
  if (merit < kProgress * best_merit_) {
    best_merit_ = merit;
    idle_iterations_ = 0;
  }
  const bool near_underflow = model_.bounds.count() > 0 && residuals.mu < 1e-60 * gradient * model_.extent;
  return idle_iterations_ >= kMostIdleIterations || near_underflow;
}

std::optional<Status> Stopping::verdict(const Quality& quality, const Residuals& residuals) {
  if (quality.passes()) return Status::optimal;
  if (quality.infeasible) return Status::infeasible;
  if (has_broken_down(residuals)) return Status::numerical_error;
  if (has_stalled(quality, residuals)) return Status::inaccurate;
  return std::nullopt;
}

}  // namespace fastpdip::detail
