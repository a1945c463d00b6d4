// From a method's direction of descent to a ray that the verifier accepts.
#pragma once

#include "reduce/presolve.hpp"

namespace fastpdip::detail {

class RayCandidate {
 public:
  /// `sizes` says how large each variable might plausibly be. That only steers the search.
  RayCandidate(const Problem& problem, const Presolve& presolve, const Vector& direction,
               const Vector& sizes);

  /// The largest residual over the slope, each relative to the sizes of its coefficients.
  double defect() const { return defect_; }
  /// As it stands, if that passes.
  std::optional<Certificate> completed() const { return complete(direction_); }
  /// After projections onto its face, each of which costs a factorisation.
  std::optional<Certificate> finished() const;

 private:
  double measure_defect() const;
  std::optional<Certificate> complete(const Vector& direction) const;

  const Problem& problem_;
  Vector sizes_, lb_, ub_;  // the bounds are those on a ray
  Vector direction_;
  double defect_;
};

}  // namespace fastpdip::detail
