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
constexpr double kTrustedStep = 0.2;
// The corrector removes only the share 1 - kPace * sigma of the primal residual. Where the
// constraints leave no interior, some slack falls with that residual, and its multiplier would
// diverge if the residual fell much faster than mu. With nonsymmetric cones the two fall alike.
constexpr double kPace = 0.4;
// A short step with nonsymmetric cones shows that some are far from the central path, however long
// the next predictor is. So sigma is then at least this share of what that step fell short by.
constexpr double kCentringAfterShortStep = 0.3;
// While inexact solves keep the dual residual r from falling, sigma is raised so that the sum of
// the products s z stays near this multiple of |x|'|r|.
constexpr double kGapPerResidual = 100;
// That is done only while r is under this share of its terms. A larger r that does not fall
// suggests an unbounded problem, and x must then be free to diverge along the ray.
constexpr double kLaggingShare = 1e-8;
// A corrector is tried when a factorisation costs this many solves, and the step is still short.
constexpr double kSolvesForOneCorrector = 3, kSolvesForTwoCorrectors = 10, kLongStep = 0.9;
// Gondzio's rule: aim a little past the step at hand, and move the products s z that would then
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
    const bool has_bounds = model_.degree() > 0;
    const Accuracy tight =
        accuracy_needed(model_, iterate, residuals, has_bounds ? kCorrectorError : 1e-10);
    Accuracy loose = tight;
    if (has_bounds) {
      const double looser = kPredictorError / kCorrectorError;
      loose = {looser * tight.dual, looser * tight.primal, tight.is_thorough, true};
    }
    const double shortfall = is_nonsymmetric() ? 1 - step().primal : 0;
    target_ = -iterate.s.cwiseProduct(iterate.z);
    newton.aim_cones(iterate, 0);
    if (newton.direction(iterate, residuals, 1, target_, loose, false, direction_) ==
        Outcome::failed) {
      return nullptr;
    }
    longest_ = newton.longest();
    if (!has_bounds) return &direction_;

    const StepLengths affine = capped(longest_, 1);
    const double predicted =
        ((iterate.s + affine.primal * direction_.s).dot(iterate.z + affine.dual * direction_.z) +
         (iterate.cone_s + affine.primal * direction_.cone_s)
             .dot(iterate.cone_z(model_) + affine.dual * direction_.cone_z(model_))) /
        model_.degree();
    const double sigma = std::clamp(
        std::max({std::pow(predicted / residuals.mu, 3), least_centring(iterate, residuals),
                  kCentringAfterShortStep * shortfall}),
        1e-8, 1.0);
    fraction_ =
        std::clamp(1 - kFractionSlope * predicted / residuals.mu, kLeastFraction, kMostFraction);
    const double trust = std::min(1.0, std::min(affine.primal, affine.dual) / kTrustedStep);
    target_.array() += sigma * residuals.mu - trust * direction_.s.array() * direction_.z.array();
    newton.aim_cones(iterate, sigma * residuals.mu, trust, &direction_);
    if (has_cones()) fraction_ = kLeastFraction;  // a cone must stay well centred
    primal_share_ = model_.groups == nullptr ? 1 - (is_nonsymmetric() ? 1 : kPace) * sigma : 1;
    const Outcome outcome =
        newton.direction(iterate, residuals, primal_share_, target_, tight, true, direction_);
    if (outcome == Outcome::failed) return nullptr;
    unsolved_residual_ = outcome == Outcome::solved ? kInfinity : residuals.dual_norm;
    longest_ = newton.longest();
    const double spare = newton.solver().solves_per_update();
    const int correctors = spare > kSolvesForTwoCorrectors  ? 2
                           : spare > kSolvesForOneCorrector ? 1
                                                            : 0;
    for (int k = 0; k < correctors && !has_cones(); ++k) {
      if (!recentre(iterate, residuals, sigma * residuals.mu, tight, newton)) break;
    }
    return &direction_;
  }

  void reset() override {
    unsolved_residual_ = kInfinity;
    longest_ = {};
  }

  StepLengths step() const override { return capped(longest_, fraction_); }

 private:
  bool has_cones() const { return model_.cones.count() > 0; }
  bool is_nonsymmetric() const { return model_.cones.nonsymmetric_count > 0; }

  // Infeasible interior-point methods converge only while mu falls no faster than the residuals.
  // Exact Newton steps see to that. Where they are inexact, mu would run ahead, and the iterate
  // would creep along the boundary for want of room to move.
  double least_centring(const Iterate& iterate, const Residuals& residuals) const {
    const double share = residuals.dual_norm / residuals.dual_terms;
    const bool is_lagging = model_.groups == nullptr &&
                            residuals.dual_norm > unsolved_residual_ / 2 && share > kRoundOff &&
                            share < kLaggingShare;
    if (!is_lagging) return 0;
    return kGapPerResidual * residuals.dual.cwiseAbs().dot(iterate.x.cwiseAbs()) /
           (residuals.mu * model_.degree());
  }

  // With H != 0, unequal primal and dual steps add to the dual residual. The longer steps are still
  // worth that, except on simplices, where the iterates are feasible, and with cones.
  StepLengths capped(StepLengths longest, double fraction) const {
    const StepLengths step{std::min(1.0, fraction * longest.primal),
                           std::min(1.0, fraction * longest.dual)};
    if ((is_linear_ || model_.groups == nullptr) && !has_cones()) return step;
    const double common = std::min(step.primal, step.dual);
    return {common, common};
  }

  bool recentre(const Iterate& iterate, const Residuals& residuals, double aim, Accuracy accuracy,
                NewtonSystem& newton) {
    const StepLengths now = step();
    if (std::min(now.primal, now.dual) > kLongStep) return false;
    const StepLengths hoped{std::min(1.0, now.primal + kStepGain),
                            std::min(1.0, now.dual + kStepGain)};
    products_ = (iterate.s + hoped.primal * direction_.s)
                    .cwiseProduct(iterate.z + hoped.dual * direction_.z);
    target_ += (products_.cwiseMax(kLeastProduct * aim).cwiseMin(kMostProduct * aim) - products_)
                   .cwiseMax(-kMostProduct * aim);
    if (newton.direction(iterate, residuals, primal_share_, target_, accuracy, true, trial_) ==
        Outcome::failed) {
      return false;
    }
    const StepLengths next = capped(newton.longest(), fraction_);
    if (!(next.primal * next.dual > 1.02 * now.primal * now.dual)) return false;
    std::swap(direction_, trial_);
    longest_ = newton.longest();
    return true;
  }

  const Model& model_;
  bool is_linear_;
  double unsolved_residual_ = kInfinity;  // the dual residual, if the last direction was inexact
  double fraction_ = 1;                   // of the way to the boundary
  Iterate direction_, trial_;
  StepLengths longest_;
  double primal_share_ = 1;
  Vector target_, products_;
};

}  // namespace

std::unique_ptr<StepRule> make_mehrotra(const Model& model) {
  return std::make_unique<Mehrotra>(model);
}

}  // namespace fastpdip::detail
