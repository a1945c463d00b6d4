// The founding report's method: one Newton step toward sigma times the present complementarity.
#include <algorithm>

#include "methods/interior/step_rule.hpp"

namespace fastpdip::detail {
namespace {

// Small enough that `gmres` follows the same iterates as `ldl`.
constexpr double kDirectionError = 1e-3;

class PathFollowing final : public StepRule {
 public:
  PathFollowing(const Model& model, double sigma, double eta)
      : model_(model), sigma_(sigma), eta_(eta) {
    direction_.resize(model);
  }

  const Iterate* direction(const Iterate& iterate, const Residuals& residuals,
                           NewtonSystem& newton) override {
    dual_lags_ = residuals.dual.cwiseAbs().dot(iterate.x.cwiseAbs()) > iterate.s.dot(iterate.z);
    target_ = sigma_ * residuals.mu - iterate.s.array() * iterate.z.array();
    newton.aim_cones(iterate, sigma_ * residuals.mu);
    const Accuracy accuracy = accuracy_needed(model_, iterate, residuals, kDirectionError);
    const Outcome outcome =
        newton.direction(iterate, residuals, 1, target_, accuracy, false, direction_);
    longest_ = newton.longest();
    return outcome == Outcome::failed ? nullptr : &direction_;
  }

  // y is free, so it has no ratio test of its own and steps with z. Unequal steps add to the dual
  // residual, so they are made equal while that weighs more in the gap than the complementarity.
  StepLengths step() const override {
    StepLengths longest = longest_;
    if (dual_lags_ || model_.cones.count() > 0) {
      longest.primal = longest.dual = std::min(longest.primal, longest.dual);
    }
    return {std::min(1.0, eta_ * longest.primal), std::min(1.0, eta_ * longest.dual)};
  }

 private:
  const Model& model_;
  double sigma_, eta_;
  bool dual_lags_ = false;
  Iterate direction_;
  StepLengths longest_;
  Vector target_;
};

}  // namespace

std::unique_ptr<StepRule> make_path_following(const Model& model, double sigma, double eta) {
  return std::make_unique<PathFollowing>(model, sigma, eta);
}

}  // namespace fastpdip::detail
