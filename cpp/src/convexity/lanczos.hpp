// A proof of convexity from products alone, with a small chance of error.
//
// Let S be the scaled H on the subspace, and t the tolerated shift. The Lanczos steps from a start
// v are also those of conjugate gradients on (S + tI) u = v. While the tridiagonal matrix plus tI
// is positive definite, the residual is p(S) v for a polynomial with |p| >= 1 left of -t. So v's
// component along any eigenvector with an eigenvalue under -t is no larger than that residual. The
// entries of v are uniform in a unit interval, so a given component is under r with a chance of at
// most 2 sqrt(2) r (Ball's bound on the sections of a cube).
#pragma once

#include "convexity/subspace.hpp"

namespace fastpdip::detail {

class Lanczos {
 public:
  explicit Lanczos(Subspace& subspace) : subspace_(subspace) {}

  /// Goes on until an eigenvalue under -t is found or ruled out. Returns false if that looks like
  /// taking more than `most_work` multiply-adds in all.
  bool decides_within(double most_work);
  /// The extreme Ritz values, after enough steps to show the spectrum's size.
  Spectrum spectrum();

 private:
  bool can_step() const { return diagonal_.empty() || subdiagonal_.back() > 0; }
  void step();
  /// Of conjugate gradients on sign S + shift I, as a share of the start. NaN if they have met a
  /// direction of negative curvature.
  double residual(double sign, double shift) const;
  /// The least Ritz value of sign S.
  double least(double sign) const;

  Subspace& subspace_;
  Vector previous_, current_, next_, scaled_;
  std::vector<double> diagonal_, subdiagonal_;
  double start_norm_ = 0;
  double size_ = 0;  // a lower bound on the spectrum's, and at least a third of the Ritz values'
};

}  // namespace fastpdip::detail
