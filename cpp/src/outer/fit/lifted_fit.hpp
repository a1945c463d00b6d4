// A fit as the QP in x and the residuals t: min |t|^2 / 2 with Rx - t = s. Its data are R and s
// themselves, so the common verifier judges a fit in this form, and every method can solve it.
#pragma once

#include "outer/fit/data_matrix.hpp"
#include "problem/problem.hpp"

namespace fastpdip::detail {

class LiftedFit {
 public:
  /// The rows of the fit follow the equalities of `constraints`.
  LiftedFit(const DataMatrix& R, const Problem& constraints);

  const Problem& with_target(const Vector& target);
  /// `residual` is both t and the multiplier of the fit's rows.
  Solution embed(const Solution& point, const Vector& residual) const;
  /// Of an answer, or of a certificate.
  Solution restore(const Solution& lifted) const;

 private:
  int variables_, equalities_, residuals_;
  Problem problem_;
};

}  // namespace fastpdip::detail
