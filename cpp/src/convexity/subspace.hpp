// Where convexity is judged: along the equality rows, with the fixed variables removed, and in
// variables that give H a unit diagonal, so that no small block is hidden.
#pragma once

#include "kkt/sparse_kkt.hpp"
#include "reduce/presolve.hpp"

namespace fastpdip::detail {

/// The least and the largest eigenvalue of the scaled H on the subspace, or values between them.
struct Spectrum {
  double least = 0, largest = 0;

  double size() const { return std::max(largest, -least); }
};

// Shares of the spectrum's size. A negative eigenvalue down to the first is round-off in the data,
// and down to the second it is tolerated with a warning.
constexpr double kRoundOffEigenvalue = 1e-7, kToleratedEigenvalue = 1e-5;
/// Where the rows are not eliminated, they are a penalty this much larger than H. The square root
/// of 1 / epsilon balances the error of a finite penalty against round-off.
constexpr double kPenalty = 1e8;

class Subspace {
 public:
  Subspace(const Problem& problem, const Presolve& presolve);

  const Hessian& H() const { return H_; }
  /// x = scale u. It is zero for a fixed variable.
  const Vector& scale() const { return scale_; }
  /// The equality rows in u, each of unit length. A fixed variable's column is empty.
  const SparseMatrix& rows() const { return rows_; }
  bool has_disjoint_rows() const { return has_disjoint_rows_; }
  /// The round-off of a computed eigenvalue.
  double noise() const;

  /// Unless the rows are disjoint, the first call factorises them.
  void project(Vector& u);
  double projection_cost() const;
  /// From a dense eigendecomposition.
  Spectrum exact_spectrum() const;

 private:
  void read_rows(const Problem& problem);

  const Hessian& H_;
  Vector scale_;
  SparseMatrix rows_;
  bool has_disjoint_rows_ = true;
  std::unique_ptr<SparseKkt> projector_;
};

/// A copy with all its entries, which an operator gives by one product for each column.
std::unique_ptr<Hessian> written_out(const Hessian& H);

}  // namespace fastpdip::detail
