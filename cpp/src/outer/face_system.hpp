// The optimality conditions on a face, as a linear system in its free variables F and active rows
// R:
//
//     [ H_FF  C_RF' ] [u]   [ top ]
//     [ C_RF    0   ] [w] = [shift]
//
// Derivatives and paths are solves with it. Where it is singular, u is the least-squares solution
// of least scaled norm, and a row that depends on earlier ones gets no multiplier.
#pragma once

#include "kkt/newton_solver.hpp"
#include "linalg/updated_cholesky.hpp"
#include "problem/problem.hpp"

namespace fastpdip::detail {

class FaceSystem {
 public:
  explicit FaceSystem(const Problem& problem) : problem_(problem) {}

  /// A face near the last one updates its factor.
  void factor(const Indices& free, const Indices& rows);
  /// All four have the problem's full sizes, and u and w are zero off the face.
  void solve(const Vector& top, const Vector& shift, Vector& u, Vector& w);

 private:
  void scale();
  void gather_rows();
  bool update(const Indices& free);
  void factor_rows();
  Vector multiply(const Vector& u);
  void factor_densely();
  void whiten(Vector& v, bool transposed = false) const;
  void solve_densely(const Vector& rhs, Vector& solution);
  void solve_sparsely(const Vector& rhs, Vector& solution);

  const Problem& problem_;
  Selection free_;
  Indices rows_;
  Vector row_scale_;
  std::unique_ptr<Hessian> H_;  // scaled, as is A
  SparseMatrix A_;

  // K = H + A'A is positive definite unless the face is singular. With K^-1 = W'W, the rows leave
  // the Gram matrix of W A'.
  Matrix whitening_, normals_;
  UpdatedCholesky factor_, gram_;
  int updates_left_ = 0;
  Indices independent_;
  bool is_singular_ = false;

  OrderingCache ordering_;
  std::unique_ptr<NewtonSolver> solver_;  // for a large face
  bool has_needed_factor_ = false;        // on an earlier face, where products were too slow
};

}  // namespace fastpdip::detail
