#include "convexity/lanczos.hpp"

#include "linalg/random.hpp"
#include "runtime/runtime.hpp"

namespace fastpdip::detail {
namespace {

// At this residual the chance of a false proof is under 1e-6.
constexpr double kProvingResidual = 3.5e-7;
// After this many steps the largest Ritz value is near the largest eigenvalue. A proof takes about
// as many if S is very well conditioned.
constexpr int kFewSteps = 20;
// The residual falls slowly at first, so this share of the work is given on trust. The rest is
// given in proportion to the digits that the residual has lost.
constexpr double kTrialShare = 0.25;

}  // namespace

void Lanczos::step() {
  const Vector& scale = subspace_.scale();
  if (diagonal_.empty()) {
    next_ = Vector::NullaryExpr(
        scale.size(), [&](Eigen::Index j) { return scale[j] > 0 ? uniform(j, 3) - 0.5 : 0; });
    for (int pass = 0; pass < 2; ++pass) subspace_.project(next_);
    start_norm_ = next_.norm();
    current_.setZero(scale.size());
  }
  const double norm = diagonal_.empty() ? start_norm_ : subdiagonal_.back();
  previous_.swap(current_);
  current_ = next_ * (norm > kProvingResidual * kProvingResidual * size_ ? 1 / norm : 0);
  scaled_ = scale.cwiseProduct(current_);
  subspace_.H().multiply(scaled_.data(), next_.data());
  const double curvature = next_.dot(scaled_);
  next_ = scale.cwiseProduct(next_) - curvature * current_ - norm * previous_;
  // A projection that cancels most of a vector leaves round-off outside the subspace.
  const double unprojected = next_.norm();
  subspace_.project(next_);
  if (next_.norm() < unprojected / 2) subspace_.project(next_);
  diagonal_.push_back(curvature);
  subdiagonal_.push_back(next_.norm());
  size_ = std::max({size_, std::abs(curvature), subdiagonal_.back()});
  Runtime::poll();
}

double Lanczos::residual(double sign, double shift) const {
  double share = 1, fill = 0;
  for (int k = 0; k < length(diagonal_); ++k) {
    const double pivot = sign * diagonal_[k] + shift - fill;
    if (!(pivot > 0)) return kNaN;
    share *= subdiagonal_[k] / pivot;
    fill = subdiagonal_[k] * subdiagonal_[k] / pivot;
  }
  return share;
}

// By bisection, within Gershgorin's bounds.
double Lanczos::least(double sign) const {
  double low = -3 * size_, high = 3 * size_;
  while (high - low > kRoundOff * size_) {
    const double middle = (low + high) / 2;
    (std::isnan(residual(sign, -middle)) ? high : low) = middle;
  }
  return high;
}

Spectrum Lanczos::spectrum() {
  while (length(diagonal_) < kFewSteps && can_step()) step();
  return {least(1), -least(-1)};
}

bool Lanczos::decides_within(double most_work) {
  const double step_cost =
      subspace_.H().product_cost() + subspace_.projection_cost() + 10.0 * subspace_.H().size();
  const double most_steps = most_work / step_cost;
  if (kTrialShare * most_steps < kFewSteps) return false;
  size_ = spectrum().size();
  for (double best = 1;; step()) {
    const auto share = [this] {
      return residual(1, std::max(kToleratedEigenvalue * size_, subspace_.noise()));
    };
    if (std::isnan(share())) size_ = spectrum().size();
    const double left = share(), wanted = kProvingResidual / start_norm_;
    if (!(left > wanted)) return true;
    best = std::min(best, left);
    if (length(diagonal_) > most_steps * (kTrialShare + std::log(best) / std::log(wanted))) {
      return false;
    }
  }
}

}  // namespace fastpdip::detail
