#include "methods/interior/step_rule.hpp"

#include <algorithm>

namespace fastpdip::detail {
namespace {

constexpr double kResidualError = 0.1;             // of a residual that is still there to remove
constexpr double kLeastLag = 1e-12;                // of the terms
constexpr double kLoosestError = 1e-2;             // of the terms, however large the gap
constexpr double kTightestError = kEpsilon * 0.1;  // of the terms: round-off allows no better

}  // namespace

// An error r in the dual equations shows in the gap as x'r, and one in the primal equations as y'r,
// so each need only be small beside its own residual or beside the complementarity.
Accuracy accuracy_needed(const Model& model, const Iterate& iterate, const Residuals& residuals,
                         double share) {
  const double gap = residuals.mu * model.degree();
  const double floor = 1e-6 * model.extent;
  const double x_total = iterate.x.lpNorm<1>() + floor;
  const double y_total = iterate.y.lpNorm<1>() + floor * model.curvature;
  const double gradient = residuals.dual_terms, extent = std::max(largest(iterate.x), floor);
  const double dual = std::max(kResidualError * residuals.dual_norm,
                               std::min(gap / x_total, kLoosestError * gradient));
  // On simplices the iterates stay feasible, which the proven gap relies on.
  const double primal = model.groups != nullptr
                            ? 1e-13 * extent
                            : std::max(kResidualError * residuals.primal_norm,
                                       std::min(gap / y_total, kLoosestError * extent));
  // If the complementarity outran the residuals, the loop would settle on the wrong face.
  const bool lags = model.groups == nullptr &&
                    (residuals.primal_norm > std::max(gap / y_total, kLeastLag * extent) ||
                     residuals.dual_norm > std::max(gap / x_total, kLeastLag * gradient));
  return {std::max(share * dual, kTightestError * gradient),
          std::max(share * primal, kTightestError * extent), lags};
}

}  // namespace fastpdip::detail
