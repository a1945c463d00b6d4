// The geometry of one kind of cone. A piece is a vector with an entry for each of a cone's rows.
#pragma once

#include <memory>

#include "linalg/types.hpp"

namespace fastpdip::detail {

using Piece = Eigen::Ref<const Vector>;
using Triple = Eigen::Vector3d;

class ConeKind;
class Nonsymmetric;
using SharedKind = std::shared_ptr<const ConeKind>;

class ConeKind : public Interface {
 public:
  /// Whether this entry is never negative.
  virtual bool has_sign(int entry) const = 0;
  /// That entry of a direction e into the cone's interior.
  virtual double inward(int entry) const { return has_sign(entry) ? 1 : 0; }
  /// The least t for which s + t e is in the cone. It is convex, and homogeneous of degree one.
  virtual double excess(const Piece& s) const = 0;
  /// The gradient of that excess, which at the boundary is the outward normal.
  virtual Vector normal(const Piece& s) const = 0;
  /// Each entry moved by at most its entry of `by`: inward, or outward if that is negative.
  virtual Vector moved(const Piece& s, const Vector& by) const;
  /// Sets to zero what must be, given the entries with a sign that are zero already.
  virtual void move_onto_edge(Eigen::Ref<Vector> s) const;

  /// z is in the dual cone if it is in this one once its first three entries are multiplied by
  /// this.
  virtual Eigen::Matrix3d dual_map() const { return Eigen::Matrix3d::Identity(); }
  /// Moves multipliers y so that -y is in the dual cone, with the digits that the caller will get.
  virtual void move_into_dual(Eigen::Ref<Vector> y) const = 0;

  /// Factors for the rows that bring these sizes down to 1, as far as the kind allows.
  virtual Vector scales_for(const Piece& sizes) const;
  /// The cone of the rows times such factors, or null if it is the same.
  virtual SharedKind scaled(const Piece& /*scales*/) const { return nullptr; }

  /// Null for a second-order cone, rotated or not.
  virtual const Nonsymmetric* nonsymmetric() const { return nullptr; }
  virtual bool equals(const ConeKind& other) const { return this == &other; }

  double excess_after_move(const Piece& s, const Vector& by) const { return excess(moved(s, by)); }
  Vector inward_direction(int size) const {
    return Vector::NullaryExpr(size,
                               [this](Eigen::Index i) { return inward(static_cast<int>(i)); });
  }
};

/// (t, u) with |u| <= t
const SharedKind& second_order_cone();
/// (p, m, w) with |w|^2 <= pm and p, m >= 0
const SharedKind& rotated_cone();
/// (u, v, w) with v exp(u / v) <= w and v > 0, and the limits of such points
const SharedKind& exponential_cone();
/// (u, v, w) with u^alpha v^(1 - alpha) >= |w| and u, v >= 0
SharedKind power_cone(double alpha);

}  // namespace fastpdip::detail
