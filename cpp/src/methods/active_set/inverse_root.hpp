// R with RR' = (H + diag(w))^-1, for a small dense H. The proximal weights w are zero unless H is
// singular. Nothing is allocated after the first factor.
#pragma once

#include "linalg/dense.hpp"
#include "reduce/presolve.hpp"

namespace fastpdip::detail {

/// Up to this size the dual active-set method is quick however many pivots it takes.
constexpr int kQuickDual = 64;

class InverseRoot {
 public:
  explicit InverseRoot(int size);

  /// False unless H is positive definite apart from columns of zeros, or else small and positive
  /// semidefinite.
  bool factor(const Hessian& H);
  /// Gives the variables with those columns their weights, which depend on the rows.
  void weigh_linear_variables(const Presolve& presolve, const Vector& inverse_row_norms);
  bool is_exact() const { return linear_.empty() && !is_singular_; }

  /// x += Ru, and u = R'a
  void add_product(const Vector& u, Vector& x) const;
  void multiply_transposed(const double* a, double* u) const;
  auto row(int j) const { return panel_.row(n_ + j); }

  const Indices& linear() const { return linear_; }
  const Vector& weights() const { return weights_; }
  /// The root of H_jj, or of a linear variable's weight.
  const Vector& scales() const { return scales_; }

 private:
  void load(const Hessian& H, double share);

  int n_;
  Matrix panel_;  // H above I, factorised into L above R
  Indices all_, linear_;
  Vector diagonal_, scales_, weights_;
  bool is_singular_ = false;  // apart from its columns of zeros
};

}  // namespace fastpdip::detail
