// The optimality conditions, recomputed from the caller's own data.
#pragma once

#include "linalg/sum.hpp"
#include "problem/problem.hpp"
#include "verify/quality.hpp"

namespace fastpdip::detail {

/// Each residual is held against its own terms, row by row, so that no small block is hidden.
class KktCheck {
 public:
  KktCheck(const Problem& problem, Tolerance tolerance)
      : problem_(problem), tolerance_(tolerance) {}

  /// The expected sizes of the variables and of the objective. They only set the floor below which
  /// terms that all tend to zero count as zero.
  void set_units(const Vector& units, double objective_unit);

  /// Forms Hx for `measure`, and returns it.
  const Vector& multiply(const Vector& x);
  /// `multiply` must have been called on this x.
  Quality measure(const Solution& solution);
  /// After `measure`: whether all but the gap is within tolerance.
  bool residuals_pass() const { return residual_error_ <= 1; }
  /// After `measure` gave `quality`. True if it changed a multiplier, so that measuring again may
  /// pass.
  bool absorb_gap(const Quality& quality, Solution& solution) const;

 private:
  void sweep_columns(const Solution& solution, double extent);
  void add_primal_value_exactly(const Vector& x, Sum& total);
  double dual_error(double gradient, double slope, bool far_out) const;

  const Problem& problem_;
  Tolerance tolerance_;
  SparseMatrix entries_;  // of H, once they are needed
  Vector units_, row_noise_;
  double objective_unit_ = 0, residual_error_ = 0, signed_gap_ = 0;
  Vector product_, absolute_product_, activity_, row_terms_, dual_, dual_terms_;
};

/// The part of the dual objective that multipliers earn from their limits, and the size of its
/// terms.
Sum dual_value(const Problem& problem, const Solution& solution);

}  // namespace fastpdip::detail
