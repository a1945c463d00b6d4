// Ways to measure the curvature of the scaled Hessian along the equality constraints.
#pragma once

#include "reduce/presolve.hpp"

namespace fastpdip::detail {

/// The least and the largest eigenvalue, or values between them.
struct Spectrum {
  double least = 0, largest = 0;
  double noise = 0;  ///< the round-off in both

  /// `least` as a share of the spectrum's size; 0 if it is only noise.
  double ratio() const { return least >= -noise ? 0 : least / std::max(largest, -least); }
};

class Curvature {
 public:
  Curvature(const Problem& problem, const Presolve& presolve);

  /// From a dense eigendecomposition.
  Spectrum exact() const;
  /// Ritz values. They are along the constraints only if `is_constrained()`.
  Spectrum lanczos(int steps) const;
  bool is_constrained() const;
  /// The least scaled curvature along e_i - e_j within a group.
  double least_along_pairs() const;
  /// Whether H + shift I is positive definite along the constraints, by a factorisation; nothing if
  /// that would take more than `most_work` or would not fit.
  std::optional<bool> is_positive(double shift, double largest, double most_work) const;

 private:
  std::unique_ptr<Hessian> scaled_hessian() const;
  SparseMatrix scaled_equalities() const;

  const Problem& problem_;
  Vector scale_;  // zero for a fixed variable
};

/// Multiply-adds to factorise H; for a sparse one, only to order it.
double factor_cost(const Hessian& H);
/// Tested only for a sparse H, where it is both cheap and common.
bool is_diagonally_dominant(const Hessian& H);
/// By a factorisation of H itself, which clears most problems at once. Nothing if that would take
/// more than `most_work` or would not fit.
std::optional<bool> is_plainly_convex(const Hessian& H, double most_work);

}  // namespace fastpdip::detail
