#include "convexity/subspace.hpp"

#include <Eigen/Eigenvalues>
#include <Eigen/QR>

#include "hessian/dense_hessian.hpp"
#include "runtime/memory.hpp"

namespace fastpdip::detail {

std::unique_ptr<Hessian> written_out(const Hessian& H) {
  const int n = H.size();
  require_memory(8.0 * n * n, "check_convexity: forming the operator");
  Matrix values(n, n);
  for (int j = 0; j < n; ++j) values.col(j) = H.times(Vector::Unit(n, j));
  return std::make_unique<DenseHessian>(std::move(values), 1);
}

Subspace::Subspace(const Problem& problem, const Presolve& presolve) : H_(problem.H()) {
  Vector size = H_.diagonal().cwiseAbs().cwiseSqrt();
  if (!problem.hessian->minors_hold) {
    // In an indefinite H a diagonal entry can be far smaller than its row, by chance.
    for (int j = 0; j < length(size); ++j) {
      const StoredColumn column = H_.stored_column(j).value_or(StoredColumn{});
      const Eigen::Map<const Vector> entries(column.values, column.count);
      size[j] = std::max(size[j], column.weight * largest(entries) / problem.hessian->root[0]);
    }
  }
  const double least = (size.array() > 0).select(size, kInfinity).minCoeff();
  scale_ = size.cwiseMax(std::isfinite(least) ? least : 1).cwiseInverse();
  scale_ = (presolve.lb().array() == presolve.ub().array()).select(0, scale_);
  read_rows(problem);
}

void Subspace::read_rows(const Problem& problem) {
  Indices equalities;
  for (int i = 0; i < problem.linear_rows(); ++i) {
    if (problem.lower[i] >= problem.upper[i]) equalities.push_back(i);
  }
  cut_out(problem.C(), equalities, {first_indices(H_.size()), {scale_.begin(), scale_.end()}},
          rows_);
  rows_.prune(0.0);
  for (int j = 0; j < H_.size(); ++j) has_disjoint_rows_ &= rows_.col(j).nonZeros() <= 1;
  const Vector lengths = (rows_.cwiseAbs2() * Vector::Ones(H_.size())).cwiseSqrt();
  for (int k = 0; k < rows_.nonZeros(); ++k) {
    rows_.valuePtr()[k] /= lengths[rows_.innerIndexPtr()[k]];
  }
}

// No column of the scaled H sums to more than its number of entries. The cap keeps the noise of a
// very large H well under kRoundOffEigenvalue.
double Subspace::noise() const {
  return std::min(kRoundOff * H_.size(), kRoundOffEigenvalue / 100);
}

void Subspace::project(Vector& u) {
  if (has_disjoint_rows_) {
    const Vector sums = rows_ * u;
    u.noalias() -= rows_.transpose() * sums;
    return;
  }
  const Offset n = rows_.cols(), m = rows_.rows();
  Vector rhs = Vector::Constant(n + m, 1 / kPenalty), solution(n + m);
  if (!projector_) {
    OrderingCache ordering;
    auto factor = std::make_unique<SparseKkt>(SparseSplit{SparseMatrix(n, n)}, rows_, ordering);
    rhs.head(n).setOnes();
    factor->factor(rhs);
    projector_ = std::move(factor);
  }
  rhs << u, Vector::Zero(m);
  projector_->apply(rhs, solution);
  u = solution.head(n);
}

double Subspace::projection_cost() const {
  const auto entries = static_cast<double>(rows_.nonZeros());
  return has_disjoint_rows_ ? 4 * entries : ordering_cost(entries);
}

Spectrum Subspace::exact_spectrum() const {
  Indices free;
  for (int j = 0; j < H_.size(); ++j) {
    if (scale_[j] > 0) free.push_back(j);
  }
  const int n = length(free);
  Matrix reduced =
      scale_(free).asDiagonal() * written_out(H_)->block(free) * scale_(free).asDiagonal();
  if (n > 0 && rows_.rows() > 0) {
    Eigen::ColPivHouseholderQR<Matrix> qr(n, rows_.rows());
    qr.setThreshold(1e-12).compute(Matrix(Matrix(rows_.transpose())(free, Eigen::indexing::all)));
    const Matrix basis = Matrix(qr.householderQ()).rightCols(n - qr.rank());
    reduced = basis.transpose() * reduced * basis;
  }
  if (reduced.size() == 0) return {};
  const Vector eigenvalues =
      Eigen::SelfAdjointEigenSolver<Matrix>(reduced, Eigen::EigenvaluesOnly).eigenvalues();
  return {eigenvalues.minCoeff(), eigenvalues.maxCoeff()};
}

}  // namespace fastpdip::detail
