// Each cone in the basis where nothing cancels.
//
// Modelling tools write |w|^2 <= pm as the cone ((p + m) / 2, (p - m) / 2, w). When p and m differ
// in size by 1e16, those two rows round to the same number and m is lost. So such a rotated cone
// gets the rows p and m back, as the sum and the difference of the two rows' coefficients.
#pragma once

#include <memory>

#include "cones/cones.hpp"

namespace fastpdip::detail {

struct ConeBasis {
  /// `C` and `upper` have every row of the problem.
  ConeBasis(const Cones& cones, std::shared_ptr<const SparseMatrix> C, const Vector& upper);

  /// Rewrites multipliers in this basis, so that C'y keeps its value, and puts each cone's in its
  /// dual cone.
  void read_multipliers(Vector& y) const;
  /// Back to the caller's basis.
  void write_multipliers(Vector& y) const;

  /// Whether any cone is a rotated one.
  bool is_rotated() const;

  Cones cones;
  /// For a rotated cone, the place of m in its piece; p is then the first entry. Otherwise 0.
  Indices pivots;
  /// The problem's matrix, with the rows p and m in place of the two that they came from.
  std::shared_ptr<const SparseMatrix> C;
  Vector offset;  ///< of the cones' rows
};

/// |u| - t for a piece in its cone's basis, without cancellation. It is positive outside the cone.
double excess(const Eigen::Ref<const Vector>& piece, int pivot);

/// The gradient of that excess.
Vector excess_gradient(const Eigen::Ref<const Vector>& piece, int pivot);

/// The piece with each entry moved by `share` times its entry of `by`: into the cone if `share` is
/// positive, and out of it otherwise.
Vector moved_inward(const Eigen::Ref<const Vector>& piece, int pivot, const Vector& by,
                    double share);

}  // namespace fastpdip::detail
