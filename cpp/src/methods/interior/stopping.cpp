#include "methods/interior/stopping.hpp"

#include <algorithm>
#include <cmath>

namespace fastpdip::detail {
namespace {

const int kMostIdleIterations = 20;  // hard problems creep for a dozen, then recover
constexpr double kProgress = 0.9;    // a measure must fall to this share of its best to count

// Under the first, a falling mu is no longer progress. Under the second, its square would
// underflow.
constexpr double kNegligibleMu = 1e-20, kLeastMu = 1e-60;

bool has_broken_down(const Residuals& residuals) {
  return !std::isfinite(residuals.mu + residuals.dual.sum() + residuals.primal.sum());
}

}  // namespace

// The error is relative to terms that may shrink as fast as it does, so the model's own residuals
// are watched as well, each until it reaches round-off.
bool Stopping::has_stalled(const Quality& quality, const Residuals& residuals) {
  const double gradient = model_.curvature * model_.extent;
  const double mu = residuals.mu / (gradient * model_.extent);
  const std::array measures{quality.error, std::max(mu, kNegligibleMu),
                            std::max(residuals.dual_norm / gradient, kRoundOff),
                            std::max(residuals.primal_norm / model_.extent, kRoundOff)};
  ++idle_iterations_;
  for (std::size_t k = 0; k < measures.size(); ++k) {
    if (!(measures[k] < kProgress * best_[k])) continue;
    best_[k] = measures[k];
    idle_iterations_ = 0;
  }
  return idle_iterations_ >= kMostIdleIterations || (model_.bounds.count() > 0 && mu < kLeastMu);
}

std::optional<Status> Stopping::verdict(const Quality& quality, const Residuals& residuals) {
  if (quality.passes()) return Status::optimal;
  if (quality.infeasible) return Status::infeasible;
  if (has_broken_down(residuals)) return Status::numerical_error;
  if (has_stalled(quality, residuals)) return Status::inaccurate;
  return std::nullopt;
}

}  // namespace fastpdip::detail
