#include "kkt/simplex/woodbury.hpp"

#include "hessian/low_rank_hessian.hpp"
#include "linalg/dense.hpp"
#include "linalg/kernels.hpp"

namespace fastpdip::detail {

double Woodbury::plan(const SimplexSystem& system) {
  const auto& H = static_cast<const LowRankHessian&>(*system.H);
  const double rank = H.rank();
  bytes_ = centred_.size() >= H.loadings().size() ? 0 : 8 * rank * (H.size() + rank);
  return H.size() * rank * (rank / 6 + 6) + cholesky_cost(rank);
}

// The formula cancels as the diagonal part vanishes, so that part is held to a share of H_ii.
bool Woodbury::factor(const SimplexSystem& system) {
  const auto& H = static_cast<const LowRankHessian&>(*system.H);
  const Groups& groups = *system.groups;
  work_ = (system.d + H.d().cwiseMax(0) + kClearPivot * H.diagonal().cwiseAbs()).array() +
          kEpsilon * system.curvature;
  projector_.bind(groups);
  projector_.set_diagonal(work_);
  const Vector& weight = projector_.weights();
  root_weight_ = weight.cwiseSqrt();
  centred_.resize(H.rank(), H.size());
  for (int group = 0; group < groups.count(); ++group) {
    const int first = groups.begin(group), count = groups.end(group) - first;
    exposure_.setZero(H.rank());
    kernels().add_columns(H.rank(), count, H.loadings().col(first).data(), H.rank(), nullptr,
                          &weight[first], exposure_.data());
    exposure_ /= group == groups.open ? kInfinity : weight.segment(first, count).sum();
    for (int i = first; i < first + count; ++i) {
      centred_.col(i) = root_weight_[i] * (H.loadings().col(i) - exposure_);
    }
  }
  core_.setZero(H.rank(), H.rank());
  subtract_gram(whole(centred_), whole(core_));
  core_ = Matrix::Identity(H.rank(), H.rank()) - core_;
  return cholesky(whole(core_));
}

void Woodbury::apply(const Vector& r, Vector& z) {
  const int rank = length(exposure_), n = length(r);
  z = r;
  projector_.centre(z);
  z.array() *= root_weight_.array();
  exposure_.setZero();
  kernels().add_columns(rank, n, centred_.data(), rank, nullptr, z.data(), exposure_.data());
  solve_lower(whole(core_), exposure_.data());
  solve_lower_transposed(whole(core_), exposure_.data());
  kernels().dot_columns(rank, n, centred_.data(), rank, exposure_.data(), work_.data());
  z = (z - work_).cwiseProduct(root_weight_);
}

}  // namespace fastpdip::detail
