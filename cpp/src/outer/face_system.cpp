#include "outer/face_system.hpp"

#include <Eigen/Eigenvalues>
#include <utility>

#include "linalg/kernels.hpp"

namespace fastpdip::detail {
namespace {

constexpr int kLargestDenseFace = 800;
constexpr double kUpdatedPivot = 1e-8;  // a smaller one is looked at afresh
constexpr int kMostUpdatesOfFace = 100;
constexpr double kFaceAccuracy = 1e-13;
constexpr double kFilterWeight = 1e-6;
constexpr int kFilterSteps = 8;

}  // namespace

// Unit curvature for each variable, or the mean for one with none, and unit length for each row.
void FaceSystem::scale() {
  const Vector diagonal = problem_.H().diagonal()(free_.index).cwiseAbs();
  const double mean = diagonal.sum() > 0 ? diagonal.mean() : 1;
  free_.scale.clear();
  for (const double entry : diagonal) {
    free_.scale.push_back(1 / std::sqrt(entry > 0 ? entry : mean));
  }
  row_scale_.setOnes(length(rows_));
  gather_rows();
  const Vector squares = A_.cwiseAbs2() * Vector::Ones(A_.cols());
  row_scale_ = (squares.array() > 0).select(squares.cwiseSqrt().cwiseInverse(), 1);
  gather_rows();
  problem_.H().select(free_, H_);
}

void FaceSystem::gather_rows() {
  cut_out(problem_.C(), rows_, free_, A_);
  for (int k = 0; k < A_.nonZeros(); ++k) A_.valuePtr()[k] *= row_scale_[A_.innerIndexPtr()[k]];
}

void FaceSystem::factor(const Indices& free, const Indices& rows) {
  if (updates_left_-- > 0 && rows == rows_ && !free.empty() && update(free)) return;
  updates_left_ = 0;
  has_needed_factor_ = has_needed_factor_ || (solver_ && solver_->kind() != LinearSolver::gmres);
  solver_.reset();
  free_.index = free;
  rows_ = rows;
  if (free.empty()) return;
  scale();
  const bool is_small = length(free) + length(rows) <= kLargestDenseFace;
  if (is_small && !H_->is_operator()) return factor_densely();
  const NewtonBlocks blocks{*H_, A_, nullptr, 1, ordering_};
  solver_ = has_needed_factor_ || H_->is_operator()
                ? make_newton_solver(LinearSolver::automatic, blocks)
                : make_solver_for_one_system(blocks);
}

// For a face that differs from the last by a few variables. False if it takes a new factor after
// all.
bool FaceSystem::update(const Indices& free) {
  std::vector<char> is_new(problem_.variables(), 0);
  for (const int j : free) is_new[j] = 1;
  for (int k = length(free_.index) - 1; k >= 0; --k) {
    if (std::exchange(is_new[free_.index[k]], 0) != 0) continue;
    factor_.remove(k);
    free_.index.erase(free_.index.begin() + k);
    free_.scale.erase(free_.scale.begin() + k);
  }
  const int kept = length(free_.index);
  for (const int j : free) {
    if (is_new[j] == 0) continue;
    if (problem_.H().diagonal()[j] <= 0) return false;
    free_.index.push_back(j);
    free_.scale.push_back(1 / std::sqrt(problem_.H().diagonal()[j]));
  }
  gather_rows();
  const Eigen::Map<const Vector> scale(free_.scale.data(), A_.cols());
  Vector column(A_.cols());
  for (int k = kept; k < A_.cols(); ++k) {
    problem_.H().gather(free_.index[k], free_.index.data(), length(column), column.data());
    column = scale[k] * column.cwiseProduct(scale) + A_.transpose() * Vector(A_.col(k));
    std::copy_n(column.data(), k, factor_.next_column());
    if (factor_.append(column[k], 0, kTiny) < kUpdatedPivot * column[k]) return false;
  }
  factor_rows();
  return true;
}

void FaceSystem::factor_densely() {
  const int n = H_->size();
  Matrix K = H_->block(first_indices(n)), rows = A_.transpose();
  add_gram(length(rows_), [&](int i, Eigen::Ref<Vector> row) { row = rows.col(i); }, whole(K));
  Matrix lower = K;
  is_singular_ =
      !cholesky(whole(lower)) || lower.diagonal().cwiseAbs2().minCoeff() < kDependentPivot;

  if (is_singular_) {
    const Eigen::SelfAdjointEigenSolver<Matrix> spectrum(K);
    const Eigen::ArrayXd values = spectrum.eigenvalues();
    whitening_ = (values > kDependentPivot).select(values.rsqrt(), 0).matrix().asDiagonal() *
                 spectrum.eigenvectors().transpose();
  } else {
    factor_.assign(whole(lower));
    factor_.set_gradient(Vector::Zero(n).eval().data());
    updates_left_ = kMostUpdatesOfFace;
  }
  factor_rows();
}

void FaceSystem::factor_rows() {
  const int n = length(free_.index);
  gram_.clear();
  independent_.clear();
  normals_ = A_.transpose();
  for (int i = 0; i < normals_.cols(); ++i) {
    Vector normal = normals_.col(i);
    whiten(normal);
    const int count = length(independent_);
    kernels().dot_columns(n, count, normals_.data(), n, normal.data(), gram_.next_column());
    if (gram_.append(normal.squaredNorm(), 0, kTiny) <= kDependentPivot * normal.squaredNorm()) {
      gram_.remove(count);
      continue;
    }
    normals_.col(count) = normal;
    independent_.push_back(i);
  }
}

// K u, from the caller's own H.
Vector FaceSystem::multiply(const Vector& u) {
  const Eigen::Map<const Vector> scale(free_.scale.data(), u.size());
  Vector full = Vector::Zero(problem_.variables());
  full(free_.index) = u.cwiseProduct(scale);
  return problem_.H().times(full)(free_.index).cwiseProduct(scale) + A_.transpose() * (A_ * u);
}

// v <- Wv, or W'v
void FaceSystem::whiten(Vector& v, bool transposed) const {
  if (!is_singular_) {
    return transposed ? factor_.solve(v.data()) : factor_.solve_transposed(v.data());
  }
  v = transposed ? Vector(whitening_.transpose() * v) : Vector(whitening_ * v);
}

// K u + A'w = top + A'shift has the same solution. The second pass refines the first.
void FaceSystem::solve_densely(const Vector& rhs, Vector& solution) {
  const int n = length(free_.index), m = length(rows_), count = length(independent_);
  Vector shift = Vector::Zero(m), slope(count), w(count);
  shift(independent_) = rhs.tail(m)(independent_);
  solution.setZero(n + m);
  const Vector top = rhs.head(n) + A_.transpose() * rhs.tail(m);
  for (int pass = 0; pass < 2; ++pass) {
    Vector u = top;
    if (pass > 0) u -= multiply(solution.head(n)) + A_.transpose() * solution.tail(m);
    whiten(u);
    slope = Vector(shift - A_ * solution.head(n))(independent_) -
            normals_.leftCols(count).transpose() * u;
    gram_.set_gradient(slope.data());
    gram_.newton_step(w.data());
    u -= normals_.leftCols(count) * w;
    whiten(u, true);
    solution.head(n) += u;
    solution.tail(m)(independent_) += w;
  }
}

void FaceSystem::solve_sparsely(const Vector& rhs, Vector& solution) {
  const int n = length(free_.index), m = length(rows_), size = n + m;
  Vector step(size);
  solution.resize(size);
  const auto solves = [&](const Vector& right, Vector& left) {
    const double error = kFaceAccuracy * largest(right) + kTiny;
    return solver_->solve(right, {error, error, true}, false, left) == Outcome::solved;
  };
  const auto times = [&](const Vector& v) {
    Vector image(size);
    image << H_->times(v.head(n)) + A_.transpose() * v.tail(m), A_ * v.head(n);
    return image;
  };
  if ((solver_->update(Vector::Zero(size)) && solves(rhs, solution)) ||
      largest(rhs - times(solution)) < kFilterWeight / 100 * largest(rhs)) {
    return;
  }
  // With M the system plus a weight on its diagonal, M^-1 K M^-1 inverts K off its null space.
  solution.setZero();
  solver_->update(Vector::Constant(size, kFilterWeight));
  for (int k = 0; k < kFilterSteps; ++k) {
    solves(rhs - times(solution), step);
    solves(times(step), step);
    solution += step;
  }
}

void FaceSystem::solve(const Vector& top, const Vector& shift, Vector& u, Vector& w) {
  const int n = length(free_.index), m = length(rows_);
  u.setZero(problem_.variables());
  w.setZero(problem_.rows());
  if (n == 0) return;
  const Eigen::Map<const Vector> scale(free_.scale.data(), n);
  Vector rhs(n + m), solution;
  rhs << top(free_.index).cwiseProduct(scale), shift(rows_).cwiseProduct(row_scale_);
  solver_ ? solve_sparsely(rhs, solution) : solve_densely(rhs, solution);
  u(free_.index) = solution.head(n).cwiseProduct(scale);
  w(rows_) = solution.tail(m).cwiseProduct(row_scale_);
}

}  // namespace fastpdip::detail
