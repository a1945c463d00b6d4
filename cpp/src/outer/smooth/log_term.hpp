// The term -sum of w_i log(s_i), with s = Mx + offset, and its quadratic model.
//
// The model is taken at anchors, which need not be the s of any x. A step that would take some s_i
// near or past zero then only holds back that row's anchor, and not the whole step.
#pragma once

#include <fastpdip/views.hpp>

#include "problem/problem.hpp"

namespace fastpdip::detail {

/// Of what must stay positive, one step leaves at least this share.
constexpr double kShareKept = 0.1;

class LogTerm {
 public:
  /// Checks the data. Each row is divided by its largest entry, which adds a constant.
  LogTerm(const core::LogView& view, int variables);

  bool is_dense() const { return dense_.size() > 0; }
  int rows() const { return length(weights_); }
  SparseMatrix matrix() const { return is_dense() ? SparseMatrix(dense_.sparseView()) : sparse_; }
  const Vector& offset() const { return offset_; }
  Vector arguments(const Vector& x) const;

  /// Takes the model at x, or for a row that is not positive there, at the size of its terms.
  void anchor_at(const Vector& x);
  /// Moves to x, and keeps the model.
  void move_to(const Vector& x) {
    s_ = arguments(x);
    is_exact_ = false;
  }
  /// Moves to x, and the anchors toward its s as far as the last model can be trusted.
  void follow(const Vector& x);
  /// Whether the model is Taylor's at the present x.
  bool is_exact() const { return is_exact_; }

  /// At the present x; infinite outside the domain.
  double value() const { return value_of(s_); }
  double value_at(const Vector& x) const { return value_of(arguments(x)); }
  /// The model's, at the present x.
  void add_gradient(Vector& gradient) const;
  /// The model's Hessian in these variables is B'B. These give B, and for a dense M also B'B.
  SparseMatrix factor(const Indices& variables) const;
  Matrix gram(const Indices& variables) const { return weighted_gram(dense_, variables, roots_); }

  /// B'B, where B is those columns of `matrix` with each row times its entry of `roots`.
  static Matrix weighted_gram(const Matrix& matrix, const Indices& columns, const Vector& roots);

  /// Whether M is the identity, the problem has only bounds, and the columns of its H are cheap.
  bool suits_coordinates(const Problem& problem) const {
    return is_identity_ && problem.rows() == 0 && problem.H().stored_column(0).has_value();
  }
  /// Minimises over one x_j after another, which has a closed form, while the sweeps gain quickly.
  void descend_by_coordinates(const Problem& problem, Vector& x) const;

 private:
  void read_dense(const core::DenseView& M, Vector& scales);
  double value_of(const Vector& s) const;

  Matrix dense_;
  SparseMatrix sparse_;
  Vector offset_, weights_;
  double constant_ = 0;
  Vector s_, anchors_;
  Vector shares_;  // the model's curvature over w / anchor^2
  Vector roots_;   // of that curvature
  bool is_exact_ = false, is_identity_ = false;
};

}  // namespace fastpdip::detail
