// Dense factorisations and products: the host's BLAS for large sizes, own kernels otherwise.
#pragma once

#include <functional>

#include "linalg/types.hpp"

namespace fastpdip::detail {

constexpr int kLeafColumns = 8;     ///< the kernels' unit of columns
constexpr int kPanelColumns = 256;  ///< deep enough for a product to run near peak speed

/// A column-major window into a matrix.
struct Block {
  double* data;
  int rows, columns;
  int stride;

  double& operator()(int i, int j) const { return data[i + Offset{j} * stride]; }
  Block part(int i, int j, int height, int width) const {
    return {data + i + Offset{j} * stride, height, width, stride};
  }
};

/// An odd multiple of eight, so that columns spread over the cache sets.
constexpr int padded_stride(int rows) { return (rows + 7) / 8 * 8 | 8; }

inline Block whole(Matrix& matrix) {
  const int rows = static_cast<int>(matrix.rows());
  return {matrix.data(), rows, static_cast<int>(matrix.cols()), rows};
}

/// product = a x, read from the lower triangle of `a` and this many diagonals above it.
constexpr int kSymmetricBand = 7;
void multiply_symmetric(int size, const double* a, const double* x, double* product);

/// c -= a b'
void subtract_product(const Block& a, const Block& b, const Block& c);

/// c -= a b' on and below the diagonal of a tall c. Above it, a band of `kPanelColumns` is read and
/// left with anything.
void subtract_lower_product(const Block& a, const Block& b, const Block& c);
/// Adds uu' to the lower triangle of c for `count` vectors u, each of which `fill(k, u)` writes
/// over zeros. Above it is as for `subtract_lower_product`.
void add_gram(int count, const std::function<void(int, Eigen::Ref<Vector>)>& fill, const Block& c);
/// c -= a a' on the lower triangle; the upper one is left with anything.
void subtract_gram(const Block& a, const Block& c);

/// Overwrites the lower triangle with L, where a = LL'. False if `a` is not positive definite.
bool cholesky(const Block& a);

/// A pivot under this share of its diagonal entry is too uncertain to rely on: the matrix counts as
/// singular, or the column as dependent on those before it.
constexpr double kDependentPivot = 1e-11;
/// Over this share, a pivot can bound an error.
constexpr double kClearPivot = 10 * kDependentPivot;
/// Of the Cholesky factor of a matrix with this diagonal.
bool has_clear_pivots(const Block& lower, const Vector& diagonal);

/// Overwrites a tall panel, whose top square is symmetric, with its columns of L, where the whole
/// matrix is L diag(signs) L'. False at a zero pivot, or a negative one if `signs` is null.
bool factor_panel(const Block& panel, double* signs);

/// Overwrites a symmetric matrix above an identity with its Cholesky factor L above L^-T. False if
/// it is not positive definite.
bool factor_and_invert(const Block& panel);

/// x <- L^-1 x and x <- L^-T x, for the lower triangle L of the top square. Rows below the square
/// take part as in a supernode: x has one entry for each row of the block.
void solve_lower(const Block& lower, double* x);
void solve_lower_transposed(const Block& lower, double* x);

/// What a Cholesky factorisation costs, in the multiply-adds of a matrix-vector product.
double cholesky_cost(double order);

}  // namespace fastpdip::detail
