// Seeded problems with a known answer, as plain arrays that a test can reword.
#pragma once

#include "hessian/dense_hessian.hpp"
#include "linalg/random.hpp"
#include "problem/problem.hpp"

namespace planted_arrays {

using namespace fastpdip::detail;

class Random {
 public:
  explicit Random(int seed) : seed_(seed) {}
  double between(double low, double high) { return low + (high - low) * uniform(count_++, seed_); }
  Matrix matrix(int rows, int columns) {
    Matrix values(rows, columns);
    for (double& value : values.reshaped()) value = between(-1, 1);
    return values;
  }

 private:
  int seed_, count_ = 0;
};

inline void append(Vector& vector, double value) {
  vector.conservativeResize(vector.size() + 1);
  vector[vector.size() - 1] = value;
}

struct Arrays {
  Matrix H, C;
  Vector q, lower, upper, lb, ub;
  Vector x;  ///< the answer

  /// It is linear in the objective, and in no row so far.
  int add_variable(double cost, double low, double high, double answer) {
    const int n = length(q);
    H.conservativeResizeLike(Matrix::Zero(n + 1, n + 1));
    C.conservativeResizeLike(Matrix::Zero(C.rows(), n + 1));
    append(q, cost);
    append(lb, low);
    append(ub, high);
    append(x, answer);
    return n;
  }

  int add_row(const Vector& entries, double low, double high) {
    const int m = length(lower);
    C.conservativeResizeLike(Matrix::Zero(m + 1, C.cols()));
    C.row(m).head(entries.size()) = entries;
    append(lower, low);
    append(upper, high);
    return m;
  }

  Vector unit(int j) const { return Vector::Unit(q.size(), j); }

  Problem problem() const {
    Problem problem;
    if (H.isDiagonal(0)) {
      problem.hessian = diagonal_hessian(H.diagonal());
    } else {
      auto dense = std::make_unique<DenseHessian>();
      dense->assign(length(q), H.data(), 1);
      problem.hessian = derived_hessian(std::move(dense));
    }
    problem.matrix = std::make_shared<SparseMatrix>(C.sparseView());
    problem.matrix->makeCompressed();
    problem.q = q;
    problem.lower = lower;
    problem.upper = upper;
    problem.lb = lb;
    problem.ub = ub;
    return problem;
  }
};

/// Every other variable rests on its lower bound of zero. The first `equalities` rows are such, and
/// of the rest every other one binds.
inline Arrays plant(Random& random, const Matrix& H, const Matrix& C, int equalities) {
  const int n = static_cast<int>(C.cols()), m = static_cast<int>(C.rows());
  Arrays arrays{H,
                C,
                Vector::Zero(n),
                Vector(m),
                Vector(m),
                Vector::Zero(n),
                Vector::Constant(n, kInfinity),
                Vector::Zero(n)};
  for (int j = 0; j < n; ++j) (j % 2 == 0 ? arrays.x : arrays.q)[j] = random.between(0.5, 1);
  arrays.q -= H * arrays.x;
  arrays.lower = arrays.upper = C * arrays.x;
  for (int i = 0; i < m; ++i) {
    if (i >= equalities) arrays.lower[i] = -kInfinity;
    if (i >= equalities && i % 2 == 0) {
      arrays.upper[i] += 1;
    } else {
      arrays.q -= random.between(0.5, 1) * C.row(i);
    }
  }
  return arrays;
}

inline Matrix covariance(Random& random, int n) {
  const Matrix F = random.matrix(n, 4);
  return F * F.transpose() + Matrix::Identity(n, n);
}

}  // namespace planted_arrays
