#include "ipm/step_rule.hpp"

#include <algorithm>

#include "linalg/tune.hpp"

namespace fastpdip::detail {

// An error r in the dual equations shows in the gap as x'r, and one in the primal equations as y'r,
// so each need only be small beside its own residual or beside the complementarity.
Accuracy accuracy_needed(const Model& model, const Iterate& iterate, const Residuals& residuals, double share) {
  const double gap = residuals.mu * model.bounds.count();
  const double floor = 1e-6 * model.extent;
  const double x_total = iterate.x.lpNorm<1>() + floor;
  const double y_total = iterate.y.lpNorm<1>() + floor * model.curvature;
  const double gradient = residuals.dual_terms, extent = std::max(largest(iterate.x), floor);
  const double dual = std::max(TUNE("RESSHARE", 0.1) * residuals.dual_norm, std::min(gap / x_total, TUNE("CAP", 1e-2) * gradient));
  // On simplices the iterates stay feasible, which the proven gap relies on.
  const double primal = model.groups != nullptr ? 1e-13 * extent : std::max(TUNE("RESSHARE", 0.1) * residuals.primal_norm, std::min(gap / y_total, TUNE("CAP", 1e-2) * extent) * TUNE("PSHARE", 1));
  return {std::max(share * dual, kEpsilon * gradient * TUNE("FLOOR", 0.1)), std::max(share * primal, kEpsilon * extent * TUNE("FLOOR", 0.1))};
}

}  // namespace fastpdip::detail
