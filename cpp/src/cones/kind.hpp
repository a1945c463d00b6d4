// The geometry of one kind of cone. A piece is a vector with an entry for each of a cone's rows.
#pragma once

#include "linalg/types.hpp"

namespace fastpdip::detail {

using Piece = Eigen::Ref<const Vector>;

class ConeKind : public Interface {
 public:
  /// How many entries at the front are never negative. Raising them all leads into the cone.
  virtual int leading() const = 0;
  /// Positive outside the cone. It is convex, and homogeneous of degree one.
  virtual double excess(const Piece& s) const = 0;
  /// The gradient of that excess, which at the boundary is the outward normal.
  virtual Vector normal(const Piece& s) const = 0;
  /// Moves multipliers y so that -y is in the dual cone, with the digits that the caller will get.
  virtual void move_into_dual(Eigen::Ref<Vector> y) const = 0;

  /// The excess once each entry has moved by its entry of `by`: inward, or outward if that is
  /// negative.
  double excess_after_move(const Piece& s, const Vector& by) const {
    Vector moved = (s.cwiseAbs() - by).cwiseMax(0);
    moved.head(leading()) = (s + by).head(leading());
    return excess(moved);
  }
};

/// (t, u) with |u| <= t
const ConeKind& second_order_cone();
/// (p, m, w) with |w|^2 <= pm and p, m >= 0
const ConeKind& rotated_cone();

}  // namespace fastpdip::detail
