// Between a rotated cone's rows (p, m, w) and those of the second-order cone that it equals.
//
// Modelling tools write |w|^2 <= pm as the cone ((p + m) / 2, (p - m) / 2, w). When p and m differ
// in size by 1e16, those two rows round to the same number and m is lost. So on input such a cone
// gets the rows p and m back, as the sum and the difference of the two rows' coefficients.
#pragma once

#include "cones/cones.hpp"

namespace fastpdip::detail {

/// For each second-order cone, the place of the row that is (p - m) / 2, or 0 if there is none. `C`
/// has every row of the problem, and `offset` those of the cones.
Indices find_differences(const Cones& cones, const SparseMatrix& C, const Vector& offset);

/// The matrix T that gives each cone with such a place the first rows weight (t + u) and
/// weight (t - u), where t is its first row and u the one at that place. Empty if no cone has one.
SparseMatrix turning(const Cones& cones, const Indices& places, int rows, double weight);

/// The multipliers of the rows TC that stand for those of C. The way back is T'y.
inline Vector turned_multipliers(const SparseMatrix& T, const Vector& y) {
  return (T * y).cwiseQuotient(T.cwiseAbs2() * Vector::Ones(y.size()));
}

}  // namespace fastpdip::detail
