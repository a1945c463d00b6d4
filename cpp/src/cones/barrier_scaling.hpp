// The primal-dual scaling and the corrector of Dahl and Andersen, for one nonsymmetric cone.
//
// Let F be the barrier. The shadow of s is -F'(s), and that of z is the point whose shadow is z.
// The block E of the Newton system maps z to s and the shadow of s to that of z. Of all such blocks
// it is the BFGS update of the inverse of mu F''(s), where mu = s'z / 3.
//
// Near the boundary the eigenvalues of F'' spread further than a double resolves. So all is worked
// out in local coordinates, in which they do not: the share a by which p changes, the share by
// which g - t changes beyond a, and that by which r falls short of a. There s is (1, 0, 0).
#pragma once

#include "cones/nonsymmetric.hpp"

namespace fastpdip::detail {

class BarrierScaling {
 public:
  /// From s and z inside the cones. Returns a factor R of the block, E = RR'.
  Eigen::Matrix3d update(const Nonsymmetric& kind, const Triple& s, const Triple& z);
  /// As `ConeScaling::correction`.
  Triple correction(double centre, const Triple& ds, const Triple& dz) const;

 private:
  Triple to_local(const Triple& ds) const;
  Triple third_derivative(const Triple& x, const Triple& y) const;

  const Nonsymmetric* kind_ = nullptr;
  Eigen::Matrix3d frame_;               // from local coordinates to the cone's rows
  Eigen::Matrix3d factor_;              // R, in local coordinates
  Eigen::Matrix<double, 3, 4> shares_;  // by which each argument of a logarithm in F changes
  Eigen::Vector4d weights_;             // of those logarithms
  Eigen::Vector2d bends_;               // -d^2 g over g - t, and over g + t
  Eigen::Vector2d shadow_of_s_;         // its last two local entries; the first is 3
  Eigen::Matrix2d inverse_;             // the last two rows and columns of the inverse of F''
  Triple shadow_of_z_;
};

constexpr int kFactorsAtOnce = 8;
/// For up to that many factors R, makes the columns orthogonal and keeps RR', by Jacobi's
/// rotations. Their directions and squared lengths are then its eigenvectors and eigenvalues, the
/// small ones to full relative accuracy.
void orthogonalise_columns(Eigen::Matrix3d* factors, int count);

}  // namespace fastpdip::detail
