// Mehrotra's predictor-corrector, with Gondzio's centrality correctors where a solve is cheap.
#include <algorithm>
#include <cmath>

#include "methods/interior/step_rule.hpp"

namespace fastpdip::detail {
namespace {

// The predictor only sets the centring, so it is solved more loosely than the corrector.
constexpr double kPredictorError = 1, kCorrectorError = 0.03;
// The fraction of the way to the boundary: nearer to one, the more the predictor achieves.
constexpr double kLeastFraction = 0.99, kMostFraction = 0.9999, kFractionSlope = 0.1;
// Under this step, the predictor's second-order term describes a point that will not be reached.
constexpr double kTrustedStep = 0.1;
// Where the constraints leave no interior, a slack falls with the primal residual. If that fell
// much faster than mu, its multiplier would diverge, so this multiple of sigma of it is left.
constexpr double kPace = 0.7;
// A corrector is tried when a factorisation costs this many solves, and the step is still short.
constexpr double kSolvesForOneCorrector = 2, kSolvesForTwoCorrectors = 10, kLongStep = 0.9;
// Gondzio's rule: aim a little past the step at hand, and pull the products s z that would then
// stray outside these multiples of their target back in.
constexpr double kStepGain = 0.2, kLeastProduct = 0.1, kMostProduct = 10;

class Mehrotra final : public StepRule {
 public:
  explicit Mehrotra(const Model& model) : model_(model), is_linear_(model.H->diagonal().isZero(0)) {
    direction_.resize(model);
    trial_.resize(model);
  }

  const Iterate* direction(const Iterate& iterate, const Residuals& residuals,
                           NewtonSystem& newton) override {
    const bool has_bounds = model_.bounds.count() > 0;
    const Accuracy tight =
        accuracy_needed(model_, iterate, residuals, has_bounds ? kCorrectorError : 1e-10);
    const Accuracy loose =
        has_bounds ? accuracy_needed(model_, iterate, residuals, kPredictorError) : tight;
    target_ = -iterate.s.cwiseProduct(iterate.z);
    if (newton.direction(iterate, residuals, target_, loose, false, direction_) ==
        Outcome::failed) {
      return nullptr;
    }
    if (!has_bounds) return &direction_;

    const StepLengths reach = capped(steps_to_boundary(iterate, direction_), 1);
    const double predicted = products(iterate, direction_, reach).mean();
    const double sigma = std::clamp(std::pow(predicted / residuals.mu, 3), 1e-8, 1.0);
    fraction_ =
        std::clamp(1 - kFractionSlope * predicted / residuals.mu, kLeastFraction, kMostFraction);
    const double trust = std::min(1.0, std::min(reach.primal, reach.dual) / kTrustedStep);
    target_.array() += sigma * residuals.mu - trust * direction_.s.array() * direction_.z.array();
    aimed_ = residuals;
    if (model_.groups == nullptr) {
      aimed_.primal *= 1 - kPace * sigma;
      aimed_.bound *= 1 - kPace * sigma;
    }
    if (newton.direction(iterate, aimed_, target_, tight, true, direction_) == Outcome::failed) {
      return nullptr;
    }

    const double spare = newton.solver().solves_per_update();
    const int correctors = spare > kSolvesForTwoCorrectors  ? 2
                           : spare > kSolvesForOneCorrector ? 1
                                                            : 0;
    for (int k = 0; k < correctors; ++k) {
      if (!recentre(iterate, aimed_, sigma * residuals.mu, tight, newton)) break;
    }
    return &direction_;
  }

  StepLengths step(const Iterate& iterate, const Iterate& direction) const override {
    return capped(steps_to_boundary(iterate, direction), fraction_);
  }

 private:
  // With curvature, unequal steps add to the dual residual. A longer dual step is still worth it.
  StepLengths capped(StepLengths longest, double fraction) const {
    const StepLengths step{std::min(1.0, fraction * longest.primal),
                           std::min(1.0, fraction * longest.dual)};
    if (is_linear_ || (model_.groups == nullptr && step.primal < step.dual)) return step;
    const double common = std::min(step.primal, step.dual);
    return {common, common};
  }

  const Vector& products(const Iterate& iterate, const Iterate& direction, StepLengths step) {
    products_ =
        (iterate.s + step.primal * direction.s).cwiseProduct(iterate.z + step.dual * direction.z);
    return products_;
  }

  bool recentre(const Iterate& iterate, const Residuals& residuals, double aim, Accuracy accuracy,
                NewtonSystem& newton) {
    const StepLengths now = step(iterate, direction_);
    if (std::min(now.primal, now.dual) > kLongStep) return false;
    const StepLengths hoped{std::min(1.0, now.primal + kStepGain),
                            std::min(1.0, now.dual + kStepGain)};
    products(iterate, direction_, hoped);
    target_ += (products_.cwiseMax(kLeastProduct * aim).cwiseMin(kMostProduct * aim) - products_)
                   .cwiseMax(-kMostProduct * aim);
    if (newton.direction(iterate, residuals, target_, accuracy, true, trial_) == Outcome::failed) {
      return false;
    }
    const StepLengths next = step(iterate, trial_);
    if (!(next.primal * next.dual > 1.02 * now.primal * now.dual)) return false;
    std::swap(direction_, trial_);
    return true;
  }

  const Model& model_;
  bool is_linear_;
  double fraction_ = 1;  // of the way to the boundary
  Iterate direction_, trial_;
  Residuals aimed_;
  Vector target_, products_;
};

}  // namespace

std::unique_ptr<StepRule> make_mehrotra(const Model& model) {
  return std::make_unique<Mehrotra>(model);
}

}  // namespace fastpdip::detail
