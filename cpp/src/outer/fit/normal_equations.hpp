// A fit as the QP with H = R'R and q = -R's. That is the quickest form to solve, but it squares the
// condition number, so its answer counts only if it passes a test on R and s.
#pragma once

#include "outer/fit/data_matrix.hpp"
#include "verify/fit_rule.hpp"

namespace fastpdip::detail {

class NormalEquations {
 public:
  /// Checks the entries of R.
  explicit NormalEquations(const DataMatrix& R);

  /// Null where R is sparse and R'R would be far from it.
  const std::shared_ptr<const CheckedHessian>& hessian() const { return hessian_; }

  /// Of an answer to the QP, whose residual Rx - s is r.
  FitResidual measure(const Problem& problem, const Solution& point, const Vector& r,
                      const Vector& target) const;
  /// Whether the time limit struck while R was multiplied out.
  bool is_out_of_time() const { return is_out_of_time_; }

 private:
  std::unique_ptr<Hessian> form_hessian();
  std::unique_ptr<Hessian> from_dense_gram(Matrix gram);

  const DataMatrix& R_;
  std::shared_ptr<const CheckedHessian> hessian_;
  mutable Matrix factor_;  // L, with LL' = R'R; empty unless that is clearly positive definite
  bool is_out_of_time_ = false;
};

}  // namespace fastpdip::detail
