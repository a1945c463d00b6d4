// How the answer changes with the data, while its active set stays the same.
#pragma once

#include "fastpdip/core.hpp"
#include "outer/face_system.hpp"

namespace fastpdip::detail {

class Sensitivity {
 public:
  /// A constraint counts as active only if its multiplier is more than round-off.
  Sensitivity(const Problem& problem, const Solution& answer);

  /// The gradient, with respect to q and the limits, of a weighted sum of x and the multipliers.
  /// Those for matrices follow from it. The multipliers' weights may be empty.
  void pull_back(const Solution& weights, core::Perturbation& gradient);
  /// The change in x. A change in a matrix counts as the changes in q and the limits that it
  /// amounts to.
  Vector push_forward(const core::Perturbation& change);

 private:
  Vector padded(Vector top) const;

  const Problem& problem_;
  Problem flat_;  // with the cones' faces as further variables and equalities, if there are cones
  FaceSystem system_;
  Indices bound_side_, row_side_;  // 1 at the upper limit, -1 at the lower, 0 if inactive
};

}  // namespace fastpdip::detail
