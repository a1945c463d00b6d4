#include "outer/holdings/diagonal_part.hpp"

#include "hessian/low_rank_hessian.hpp"
#include "linalg/dense.hpp"
#include "runtime/memory.hpp"
#include "runtime/runtime.hpp"

namespace fastpdip::detail {
namespace {

constexpr double kDiagonalShare = 0.999;  // the rest keeps a definite H definite
constexpr int kLargestInverted = 4000, kPowerSteps = 30, kMostShrinkings = 6;

// 1 / (H^-1)_jj is the variance of j that the others do not explain, which in a factor model is
// nearly its own d_j. H - s diag(those) is convex up to s = 1 / the largest eigenvalue of H^-1,
// scaled to a unit diagonal. The power method estimates that, and a Cholesky factor proves it.
Vector unexplained_variances(const Matrix& H, const Vector& wanted) {
  const int n = length(wanted);
  Matrix panel(2 * n, n);
  panel << H, Matrix::Identity(n, n);
  if (!factor_panel(whole(panel), nullptr) || !has_clear_pivots(whole(panel), H.diagonal())) {
    return Vector::Zero(n);
  }
  auto root = panel.bottomRows(n);
  const Vector variances = wanted.cwiseQuotient(root.rowwise().squaredNorm());
  root.array().colwise() *= variances.array().sqrt();
  Vector v = Vector::LinSpaced(n, -1, 2);
  for (int step = 0; step < kPowerSteps; ++step) {
    v = root * (root.transpose() * v.normalized());
    Runtime::spend(2.0 * n * n);
  }
  double margin = 1 - kDiagonalShare;
  for (int shrinkings = 0; shrinkings < kMostShrinkings; ++shrinkings, margin *= 4) {
    const Vector d = variances / (v.norm() * (1 + margin) + kTiny);
    Matrix rest = H;
    rest.diagonal() -= d;
    if (cholesky(whole(rest))) return kDiagonalShare * d;
  }
  return Vector::Zero(n);
}

}  // namespace

Vector diagonal_part(const CheckedHessian& hessian, const Choices& choices) {
  const Hessian& H = *hessian.H;
  Vector d =
      Vector::NullaryExpr(H.size(), [&](Offset j) { return is_undecided(choices[j]) ? 1.0 : 0.0; });
  if (const auto* low_rank = as_low_rank(H)) return kDiagonalShare * d.cwiseProduct(low_rank->d());
  if (!hessian.minors_hold || H.diagonal().minCoeff() < 0) return 0 * d;
  if (hessian.is_diagonal) return kDiagonalShare * d.cwiseProduct(H.diagonal());
  Indices curved;
  for (int j = 0; j < H.size(); ++j) {
    if (H.diagonal()[j] != 0 && choices[j] != kZero) curved.push_back(j);
  }
  const Vector is_wanted = d(curved);
  d.setZero();
  if (!curved.empty() && length(curved) <= kLargestInverted &&
      fits_in_memory(32.0 * length(curved) * length(curved))) {
    d(curved) = unexplained_variances(H.block(curved), is_wanted);
  }
  return d;
}

}  // namespace fastpdip::detail
