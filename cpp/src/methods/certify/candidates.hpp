// From a method's rough multipliers or direction to a certificate that the verifier accepts. A
// candidate is tried as it stands, and then after projections onto its face.
//
// `sizes` says how large each variable might plausibly be, which only steers the search.
// `failed_defect` is as for `is_worth_finishing`.
#pragma once

#include "reduce/presolve.hpp"

namespace fastpdip::detail {

std::optional<Certificate> certify_farkas(const Presolve& presolve, Vector y, Vector sizes,
                                          double& failed_defect);
std::optional<Certificate> certify_ray(const Presolve& presolve, Vector direction, Vector sizes,
                                       double& failed_defect);

/// Each projection costs a factorisation. So they wait for a candidate with a small defect, and
/// after a failure for one that is much better than that.
inline bool is_worth_finishing(double defect, double& failed_defect) {
  constexpr double kPromisingDefect = 1e-3;
  if (!(defect < kPromisingDefect * std::min(failed_defect, 1.0))) return false;
  failed_defect = defect;
  return true;
}

}  // namespace fastpdip::detail
