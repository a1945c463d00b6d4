#include "methods/active_set/inverse_root.hpp"

#include "linalg/kernels.hpp"
#include "methods/active_set/face_attempt.hpp"

namespace fastpdip::detail {

InverseRoot::InverseRoot(int size) : n_(size), panel_(2 * size, size), all_(first_indices(size)) {
  linear_.reserve(size);
}

// H with its diagonal raised by `share`, and 1 in place of a column of zeros.
void InverseRoot::load(const Hessian& H, double share) {
  diagonal_ = H.diagonal();
  linear_.clear();
  for (int j = 0; j < n_; ++j) {
    H.gather(j, all_.data(), n_, panel_.col(j).data());
    if (diagonal_[j] != 0 || !panel_.col(j).head(n_).isZero(0)) continue;
    linear_.push_back(j);
    diagonal_[j] = 1;
  }
  panel_.topRows(n_).diagonal() = (1 + share) * diagonal_;
  panel_.bottomRows(n_).setZero();
  panel_.bottomRows(n_).diagonal().setOnes();
}

bool InverseRoot::factor(const Hessian& H) {
  // For a singular H, each weight is this share of H_jj. The centres converge quickly only if that
  // is also well under H's nonzero eigenvalues.
  constexpr double kSingularShare = 1e-7;
  load(H, 0);
  scales_ = diagonal_.cwiseAbs().cwiseSqrt();
  is_singular_ = !factor_and_invert(whole(panel_)) || !has_clear_pivots(whole(panel_), diagonal_);
  weights_ = (is_singular_ ? kSingularShare : 0) * diagonal_;
  if (!is_singular_ || n_ > kQuickDual) return !is_singular_;
  // The proximal term would hide a slightly negative eigenvalue, so a smaller shift goes first.
  load(H, kClearPivot);
  if (!cholesky(whole(panel_).part(0, 0, n_, n_))) return false;
  load(H, kSingularShare);
  return factor_and_invert(whole(panel_));
}

void InverseRoot::add_product(const Vector& u, Vector& x) const {
  kernels().add_columns(n_, n_, &panel_(n_, 0), panel_.rows(), nullptr, u.data(), x.data());
}

void InverseRoot::multiply_transposed(const double* a, double* u) const {
  kernels().dot_columns(n_, n_, &panel_(n_, 0), panel_.rows(), a, u);
}

// Through a row a'x + c x_j, a linear variable meets the curvature c^2 / a'H^-1 a.
void InverseRoot::weigh_linear_variables(const Presolve& presolve,
                                         const Vector& inverse_row_norms) {
  const Matrix& rows = presolve.problem().dense_rows();
  for (const int j : linear_) panel_(n_ + j, j) = 0;
  const double typical = std::sqrt(presolve.problem().H().diagonal().mean());
  for (const int j : linear_) {
    int row = -1;
    double share = 0;
    for (int i = 0; i < rows.cols(); ++i) {
      const double own = std::abs(rows(j, i)) * inverse_row_norms[i];
      if (own <= share || !presolve.keeps(i)) continue;
      share = own;
      row = i;
    }
    if (row >= 0) multiply_transposed(rows.col(row).data(), diagonal_.data());
    const double norm = row >= 0 ? diagonal_.norm() : 0;
    scales_[j] = std::sqrt(kProximalShare) * (norm > 0 ? std::abs(rows(j, row)) / norm : typical);
  }
  for (const int j : linear_) {
    panel_(n_ + j, j) = 1 / scales_[j];
    weights_[j] = scales_[j] * scales_[j];
  }
}

}  // namespace fastpdip::detail
