#include "convexity/curvature.hpp"

#include <Eigen/Eigenvalues>
#include <Eigen/QR>
#include <cmath>
#include <numeric>

#include "hessian/dense_hessian.hpp"
#include "kkt/dense_cholesky.hpp"
#include "kkt/sparse_kkt.hpp"
#include "linalg/dense.hpp"
#include "linalg/random.hpp"
#include "runtime/memory.hpp"
#include "runtime/runtime.hpp"

namespace fastpdip::detail {
namespace {

constexpr double kEigenvalueNoise = 1e-13;
// The rows enter a factorisation as a penalty this much larger than H: the square root of 1 /
// epsilon balances the error of a finite penalty against round-off.
constexpr double kPenalty = 1e8;
constexpr int kLargestMadeDense = 100;
constexpr double kSparseShift = 1e-9;  // of the diagonal, so that a singular H has a factor
constexpr double kMostPairs = 4e8;

Buffer<double> columns_of(const Hessian& H) {
  const int n = H.size();
  require_memory(8.0 * n * n, "check_convexity: forming the operator");
  Buffer<double> values;
  values.room(Offset{n} * n);
  Vector unit = Vector::Zero(n);
  for (int j = 0; j < n; ++j) {
    unit[j] = 1;
    H.multiply(unit.data(), values.data() + Offset{j} * n);
    unit[j] = 0;
  }
  return values;
}

}  // namespace

double factor_cost(const Hessian& H) {
  constexpr double kOrderingPerEntry = 3000;
  if (H.form() == Hessian::Form::matrix_free) return kInfinity;
  return H.form() == Hessian::Form::sparse ? kOrderingPerEntry * H.product_cost()
                                           : cholesky_cost(H.size());
}

bool is_diagonally_dominant(const Hessian& H) {
  if (H.form() != Hessian::Form::sparse) return false;
  const Vector ones = Vector::Ones(H.size());
  Vector sums(H.size());
  H.multiply_absolute(ones.data(), sums.data());
  return (sums.array() <= (2 + kEigenvalueNoise) * H.diagonal().array()).all();
}

std::optional<bool> is_plainly_convex(const Hessian& H, double most_work) {
  const int n = H.size();
  if (H.form() == Hessian::Form::matrix_free) return std::nullopt;
  if (H.form() == Hessian::Form::sparse && n > kLargestMadeDense) {
    OrderingCache ordering;
    SparseKkt factor(H.to_sparse(), SparseMatrix(0, n), ordering);
    if (ordering->cost() > most_work || !factor.fits()) return std::nullopt;
    return factor.factor(kSparseShift * H.diagonal().array() + kTiny) &&
           factor.has_convex_inertia();
  }
  if (n > kLargestMadeDense && !fits_in_memory(8.0 * n * n)) return std::nullopt;
  Indices rows(n);
  std::iota(rows.begin(), rows.end(), 0);
  Matrix lower = Matrix::Zero(n, n);
  for (int j = 0; j < n; ++j) {
    H.gather(j, &rows[j], n - j, &lower(j, j));
    lower(j, j) = lower(j, j) * (1 + kEigenvalueNoise * n) + kTiny * kTiny;
    if (j % 256 == 255) Runtime::poll();
  }
  return cholesky(whole(lower));
}

Curvature::Curvature(const Problem& problem, const Presolve& presolve) : problem_(problem) {
  Vector size = problem.H().diagonal().cwiseAbs().cwiseSqrt();
  if (!problem.hessian->minors_hold) {
    // In an indefinite H a diagonal entry can be far smaller than its row, by chance.
    const Vector ones = Vector::Ones(size.size());
    Vector sums(size.size());
    problem.H().multiply_absolute(ones.data(), sums.data());
    size = size.cwiseMax(sums / (length(size) * problem.hessian->root[0]));
  }
  const double least = (size.array() > 0).select(size, kInfinity).minCoeff();
  scale_ = size.cwiseMax(std::isfinite(least) ? least : 1).cwiseInverse();
  for (int j = 0; j < problem.variables(); ++j) {
    if (presolve.is_fixed(j)) scale_[j] = 0;
  }
}

std::unique_ptr<Hessian> Curvature::scaled_hessian() const {
  Selection free;
  for (int j = 0; j < problem_.variables(); ++j) {
    if (scale_[j] == 0) continue;
    free.index.push_back(j);
    free.scale.push_back(scale_[j]);
  }
  std::unique_ptr<Hessian> H;
  problem_.H().select(free, H);
  if (H->form() != Hessian::Form::matrix_free) return H;
  return std::make_unique<DenseHessian>(H->size(), columns_of(*H), 1);
}

// The equality rows in the scaled free variables, each of unit length.
SparseMatrix Curvature::scaled_equalities() const {
  std::vector<Eigen::Triplet<double>> entries;
  Indices place(problem_.rows(), -1);
  std::vector<double> squares;
  int columns = 0;
  for (int j = 0; j < problem_.variables(); ++j) {
    if (scale_[j] == 0) continue;
    for (SparseMatrix::InnerIterator entry(problem_.C(), j); entry; ++entry) {
      const int i = entry.index();
      if (problem_.lower[i] < problem_.upper[i] || i >= problem_.linear_rows()) continue;
      if (place[i] < 0) place[i] = length(squares);
      room(squares, place[i] + 1)[place[i]] += std::pow(entry.value() * scale_[j], 2);
      entries.emplace_back(place[i], columns, entry.value() * scale_[j]);
    }
    ++columns;
  }
  for (auto& entry : entries) {
    entry = {entry.row(), entry.col(), entry.value() / std::sqrt(squares[entry.row()])};
  }
  SparseMatrix rows(length(squares), columns);
  rows.setFromTriplets(entries.begin(), entries.end());
  return rows;
}

Spectrum Curvature::exact() const {
  const std::unique_ptr<Hessian> H = scaled_hessian();
  const int n = H->size();
  const Buffer<double> values = columns_of(*H);
  Matrix reduced = Eigen::Map<const Matrix>(values.data(), n, n);
  const double noise = kEigenvalueNoise * reduced.norm();
  const SparseMatrix rows = scaled_equalities();
  if (rows.rows() > 0) {
    Eigen::ColPivHouseholderQR<Matrix> qr(n, rows.rows());
    qr.setThreshold(1e-12).compute(Matrix(rows.transpose()));
    const Matrix basis = Matrix(qr.householderQ()).rightCols(n - qr.rank());
    reduced = basis.transpose() * reduced * basis;
  }
  if (reduced.size() == 0) return {};
  const Vector eigenvalues =
      Eigen::SelfAdjointEigenSolver<Matrix>(reduced, Eigen::EigenvaluesOnly).eigenvalues();
  return {eigenvalues.minCoeff(), eigenvalues.maxCoeff(), noise};
}

bool Curvature::is_constrained() const {
  return problem_.has_groups() ||
         (problem_.lower.array() < problem_.upper.array()).head(problem_.linear_rows()).all();
}

Spectrum Curvature::lanczos(int steps) const {
  const int n = problem_.variables();
  const Indices& labels = problem_.labels;
  Vector sums(problem_.has_groups() ? problem_.rows() : 0),
      inverse_norms = Vector::Constant(sums.size(), kTiny);
  for (int j = 0; j < length(labels); ++j) inverse_norms[labels[j]] += scale_[j] * scale_[j];
  inverse_norms = inverse_norms.cwiseInverse();
  const auto project = [&](Vector& v) {
    sums.setZero();
    for (int j = 0; j < length(labels); ++j) sums[labels[j]] += scale_[j] * v[j];
    sums.array() *= inverse_norms.array();
    for (int j = 0; j < length(labels); ++j) v[j] -= scale_[j] * sums[labels[j]];
  };
  Vector next = Vector::NullaryExpr(
      n, [&](Eigen::Index j) { return scale_[j] > 0 ? uniform(j, 3) - 0.5 : 0; });
  Vector current = Vector::Zero(n), previous(n), scaled(n), alpha(steps), beta(steps);
  double size = next.norm();
  project(next);
  double norm = next.norm();
  int taken = 0;
  for (double noise = 1e-8 * size; taken < steps && norm > noise; ++taken) {
    previous.swap(current);
    current = next * (1 / norm);
    scaled = scale_.cwiseProduct(current);
    problem_.H().multiply(scaled.data(), next.data());
    next.array() *= scale_.array();
    size = taken == 0 ? next.norm() : std::max(size, next.norm());
    alpha[taken] = next.dot(current);
    next -= alpha[taken] * current + norm * previous;
    project(next);
    norm = beta[taken] = next.norm();
    noise = 1e-6 * size;
    Runtime::poll();
  }
  if (taken == 0) return {};
  Eigen::SelfAdjointEigenSolver<Matrix> ritz;
  ritz.computeFromTridiagonal(alpha.head(taken), beta.head(taken - 1), Eigen::EigenvaluesOnly);
  return {ritz.eigenvalues().minCoeff(), ritz.eigenvalues().maxCoeff(), 1e-9 * size};
}

double Curvature::least_along_pairs() const {
  if (!problem_.has_groups() || problem_.H().form() == Hessian::Form::matrix_free) return 0;
  const SparseMatrix members = problem_.C().transpose();
  const Vector& diagonal = problem_.H().diagonal();
  double least = 0;
  std::vector<double> buffer;
  for (int group = 0; group < members.cols(); ++group) {
    const int* member = members.innerIndexPtr() + members.outerIndexPtr()[group];
    const int count = static_cast<int>(members.col(group).nonZeros());
    const int flattest = *std::min_element(member, member + count,
                                           [&](int a, int b) { return diagonal[a] < diagonal[b]; });
    for (int a = 0; a < count; ++a) {
      const int j = member[a];
      if (scale_[j] == 0 || (1.0 * count * problem_.variables() > kMostPairs && j != flattest)) {
        continue;
      }
      double* entries = room(buffer, count);
      problem_.H().gather(j, member, count, entries);
      for (int b = 0; b < count; ++b) {
        const int i = member[b];
        if (scale_[i] == 0) continue;
        least = std::min(least, (diagonal[i] + diagonal[j] - 2 * entries[b]) /
                                    (std::pow(scale_[i], -2) + std::pow(scale_[j], -2)));
      }
    }
    Runtime::poll();
  }
  return least;
}

std::optional<bool> Curvature::is_positive(double shift, double largest, double most_work) const {
  const bool sparse = problem_.H().form() == Hessian::Form::sparse;
  const double n = problem_.variables();
  // A limited budget does not stretch to ordering a huge matrix, nor to forming an operator.

  if (factor_cost(problem_.H()) > most_work ||
      (std::isfinite(most_work) && !sparse && !fits_in_memory(16 * n * n))) {
    return std::nullopt;
  }
  const std::unique_ptr<Hessian> H = scaled_hessian();
  const SparseMatrix rows = scaled_equalities();
  OrderingCache ordering;
  std::unique_ptr<Factorization> factorization;
  if (sparse) {
    factorization = std::make_unique<SparseKkt>(H->to_sparse(), rows, ordering);
    if (std::isfinite(most_work) &&
        (ordering->cost() > most_work || !fits_in_memory(ordering->bytes()))) {
      return std::nullopt;
    }
  } else {
    factorization = std::make_unique<DenseCholesky>(*H, rows);
  }
  Vector diagonal = Vector::Constant(rows.cols() + rows.rows(), 1 / (kPenalty * largest));
  diagonal.head(rows.cols()).setConstant(shift);
  return factorization->factor(diagonal) && factorization->has_convex_inertia();
}

}  // namespace fastpdip::detail
