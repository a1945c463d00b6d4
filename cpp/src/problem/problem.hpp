// The caller's problem of either kind, checked, and answers in its terms.
#pragma once

#include <fastpdip/views.hpp>

#include "cones/cones.hpp"
#include "hessian/checked_hessian.hpp"
#include "problem/balance.hpp"

namespace fastpdip::detail {

/// min x'Hx/2 + q'x + constant with lower <= Cx <= upper and lb <= x <= ub. C is A above G.
struct Problem {
  std::shared_ptr<const CheckedHessian> hessian;
  Vector q, lower, upper, lb, ub;
  double constant = 0;
  /// H is convex only once this share of its diagonal is added, so its entries are no better known.
  double indefiniteness = 0;
  bool is_strictly_convex = false;  ///< known to be, so that x cannot run off along a ray
  int equalities = 0;               ///< the rows of A
  /// The last rows of C are M. Both their limits are -offset, and C x less those lies in the cones.
  Cones cones;
  std::shared_ptr<const SparseMatrix>
      turn;                        ///< from the caller's rows to these, if a cone is rotated
  Indices labels;                  ///< for a simplex problem, each variable's row; otherwise empty
  bool has_sorted_groups = false;  ///< so that each row is a run of variables

  const Hessian& H() const { return *hessian->H; }
  int variables() const { return length(q); }
  int rows() const { return length(lower); }
  int linear_rows() const { return rows() - cones.rows(); }
  int inequalities() const { return linear_rows() - equalities; }
  /// Whether it came as a simplex problem, with H = 2Q and its rows given by `labels`.
  bool has_groups() const { return !labels.empty(); }
  bool has_cones() const { return cones.count() > 0; }
  bool is_fixed(int variable) const { return lb[variable] == ub[variable]; }
  /// Whether the variable's column of H is zero.
  bool is_linear(int variable) const {
    return hessian->minors_hold && H().diagonal()[variable] == 0;
  }
  bool has_limit(int row) const { return lower[row] > -kInfinity || upper[row] < kInfinity; }
  /// As the caller knows it.
  Message name_of_row(int row) const;
  /// The limit that a multiplier of this sign leans on.
  double limit(int row, double y) const { return y > 0 ? upper[row] : lower[row]; }
  /// Of those that are finite.
  double largest_limit() const;
  /// Limits are often differences that were meant to be zero. One under this size is taken for
  /// such.
  double limit_noise() const;
  /// Built on first use where the rows came as labels or as a small dense array.
  const SparseMatrix& C() const;
  /// It follows from the data alone, and is worked out on first use.
  const Balance& balance() const;

  /// For a problem that is derived from another: C becomes these entries, and H zero.
  void set_rows(const Triplets& entries);
  void make_linear();

  /// C', with a column for each row. Once it is asked for, it is kept.
  const Matrix& dense_rows() const;
  bool stores_dense_rows() const { return dense.rows() > 0; }
  /// C'y, into a vector of the right size.
  void multiply_transposed(const Vector& y, Vector& transposed_product) const;
  /// Adds up `body(begin, end)` over ranges of variables that share no row, on several threads if
  /// such ranges are known.
  template <class Body>
  auto sum_over_columns(const Body& body) const {
    if (!has_sorted_groups) return body(0, variables());
    const auto edge = [this](int j) {
      while (j > 0 && j < variables() && labels[j] == labels[j - 1]) ++j;
      return j;
    };
    return sum_over(variables(), [&](int begin, int end) { return body(edge(begin), edge(end)); });
  }
  /// Calls `visit(row, value)` for each entry in a column of C.
  template <class Visit>
  void visit_column(int j, Visit visit) const {
    if (has_groups()) return visit(labels[j], 1.0);
    if (!matrix && stores_dense_rows()) {
      for (int i = 0; i < rows(); ++i) {
        if (dense(j, i) != 0) visit(i, dense(j, i));
      }
      return;
    }
    const int *starts = matrix->outerIndexPtr(), *rows = matrix->innerIndexPtr();
    const double* values = matrix->valuePtr();
    for (int k = starts[j], end = starts[j + 1]; k < end; ++k) visit(rows[k], values[k]);
  }

  mutable Matrix dense;
  mutable double dense_peak = 0;  ///< no entry of `dense` is larger in absolute value
  mutable std::shared_ptr<SparseMatrix> matrix;  ///< shared by copies, since Eigen cannot move it
  mutable std::shared_ptr<const Balance> known_balance;  ///< whoever changes H or C resets it
};

/// Copies a matrix of the right width into `problem.dense`, from row `first` on.
void copy_dense_rows(const core::DenseView& view, int first, Problem& problem);

/// The limits that a direction must keep, if x is to go along it without end.
inline Vector recession_limits(const Vector& limits) {
  return limits.array().isFinite().select(0, limits);
}

/// Hx + q + C'y - z_lb + z_ub = 0 at an optimum. A certificate uses the same fields.
struct Solution {
  Vector x, y, z_lb, z_ub;
};

/// Farkas multipliers, or a ray x.
struct Certificate : Solution {
  /// Empty, unless a row's limits cross. Then y leans on the upper limits, and this on the lower.
  Vector y_lower{};
};

}  // namespace fastpdip::detail
