// From a method's row multipliers to a Farkas certificate that the verifier accepts.
#pragma once

#include "reduce/presolve.hpp"

namespace fastpdip::detail {

class FarkasCandidate {
 public:
  /// `sizes` says how large each variable might plausibly be. That only steers the search.
  FarkasCandidate(const Problem& problem, const Presolve& presolve, Vector y, const Vector& sizes);

  /// The share of the margin that the residual could explain at those sizes.
  double defect() const { return defect_; }
  /// As it stands, if that passes.
  std::optional<Certificate> completed() const { return complete(y_); }
  /// After projections onto its face, each of which costs a factorisation.
  std::optional<Certificate> finished() const;

 private:
  /// z_ub - z_lb: what the usable bounds cancel of C'y.
  Vector bound_multipliers(const Vector& combination) const;
  double measure_defect() const;
  std::optional<Certificate> complete(const Vector& y) const;

  const Problem& problem_;
  const Presolve& presolve_;
  Vector sizes_;
  Vector y_, y_lower_, y_upper_;  // with the limits on its signs
  Vector lb_, ub_;                // the usable bounds
  double defect_ = kInfinity;
};

}  // namespace fastpdip::detail
