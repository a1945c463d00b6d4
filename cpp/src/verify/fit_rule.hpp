// The rule for `optimal` on a fit min |Rx - s|^2 / 2 that was solved by its normal equations. Those
// square the condition number, so their answer must also be as good as QR would have made it.
#pragma once

#include "verify/quality.hpp"
#include "verify/terms.hpp"

namespace fastpdip::detail {

/// With r = Rx - s.
struct FitResidual {
  double norm, target_norm;  ///< |r| and |s|
  Vector dual;               ///< e = R'r + C'y + z
  std::optional<double>
      remedy{};  ///< the change in r that would remove e, if R'R has a clear factor
};

/// `quality` is that of the point on `problem`, whose H is R'R. It passes in either of two ways.
///  1. Each e_j is negligible beside |R_j| |r|. Then x is exact for columns that differ from R's by
///     that share.
///  2. The remedy is at the round-off of r.
inline Quality judge_fit(const Problem& problem, const Solution& point, Quality quality,
                         const FitResidual& residual, Tolerance tolerance) {
  double limit_terms = 0;
  for (int i = 0; i < problem.rows(); ++i) {
    const double y = point.y[i];
    if (y != 0) limit_terms += std::abs(y * problem.limit(i, y));
  }
  quality.objective = residual.norm * residual.norm / 2;
  quality.dual_residual = largest(residual.dual);
  quality.gap = quality.complementarity + std::pow(residual.remedy.value_or(0), 2) / 2;
  const Vector& norms = problem.hessian->root;
  const double negligible = kCancelledShare * tolerance.relative * residual.norm;
  const double round_off = kRoundOff * (residual.target_norm + norms.dot(point.x.cwiseAbs()));
  const double error =
      std::min(largest(residual.dual.cwiseQuotient((negligible * norms.array() + kTiny).matrix())),
               residual.remedy.value_or(kInfinity) / (negligible + round_off + kTiny));
  quality.require(tolerance.relative > 0 ? error : kInfinity, 1, {Condition::Kind::dual_equation});
  quality.require(
      quality.complementarity,
      tolerance.absolute + tolerance.relative * quality.objective + kRoundOff * limit_terms,
      {Condition::Kind::gap_at_variable});
  return quality;
}

}  // namespace fastpdip::detail
