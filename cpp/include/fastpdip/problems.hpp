// The two kinds of problem, on Eigen types. Their objectives differ by a factor of two: P = 2Q.
// Everything here is inline, so it is compiled with the caller's own flags and Eigen.
#pragma once

#include <Eigen/Core>
#include <Eigen/SparseCore>
#include <cstdint>
#include <functional>
#include <memory>
#include <stdexcept>
#include <type_traits>
#include <utility>
#include <vector>

#include "fastpdip/views.hpp"

namespace fastpdip {

/// Eigen::MatrixXd, unless the host has made that row-major.
using DenseMatrix = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::ColMajor>;

/// Bounds, totals or right-hand sides: absent, one number for all, or a vector.
class Limits : public Eigen::VectorXd {
 public:
  Limits() = default;
  Limits(double all) : Eigen::VectorXd(Eigen::VectorXd::Constant(1, all)) {}
  template <class Expression>
  Limits(const Eigen::DenseBase<Expression>& each) : Eigen::VectorXd(each.derived().matrix()) {}
};

/// FF' + diag(d), never formed.
struct LowRank {
  DenseMatrix F;
  Limits d{};
};

/// The same for a sparse F.
struct SparseLowRank {
  Eigen::SparseMatrix<double> F;
  Limits d{};
};

/// kron(L, I) + kron(I, B), never formed. With x read row by row as a matrix X, it gives LX + XB.
struct KroneckerSum {
  KroneckerSum(const Eigen::SparseMatrix<double>& L, DenseMatrix B)
      : L(L), B(std::move(B)), order(this->B.rows()) {}
  /// With a zero B of this order.
  KroneckerSum(const Eigen::SparseMatrix<double>& L, Eigen::Index order) : L(L), order(order) {}

  /// The labels that make each row of X a group.
  std::vector<std::int64_t> rows() const {
    std::vector<std::int64_t> labels(L.rows() * order);
    for (Eigen::Index i = 0; i < L.rows() * order; ++i) labels[i] = i / order;
    return labels;
  }

  Eigen::SparseMatrix<double> L;
  DenseMatrix B;
  Eigen::Index order;
};

/// A symmetric matrix known by its products, for simplex problems. An empty diagonal is estimated.
struct LinearOperator {
  Eigen::Index size = 0;
  std::function<Eigen::VectorXd(const Eigen::VectorXd&)> multiply;
  Eigen::VectorXd diagonal{};
};

namespace views {

inline core::VectorView of(const Eigen::VectorXd& vector) { return {vector.data(), vector.size()}; }

inline core::DenseView of(const DenseMatrix& matrix) {
  return {matrix.data(), matrix.rows(), matrix.cols(), false};
}

inline core::DenseView of(
    const Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>& matrix) {
  return {matrix.data(), matrix.rows(), matrix.cols(), true};
}

inline core::SparseView of(const Eigen::SparseMatrix<double>& matrix) {
  const Eigen::Index stored = matrix.data().size();
  return {{matrix.outerIndexPtr(), matrix.cols() + 1},
          {matrix.innerIndexPtr(), stored},
          {matrix.valuePtr(), stored},
          matrix.rows(),
          matrix.cols(),
          false};
}

inline core::LowRankView of(const LowRank& matrix) { return {of(matrix.F), of(matrix.d)}; }

inline core::LowRankView of(const SparseLowRank& matrix) { return {of(matrix.F), of(matrix.d)}; }

inline core::KroneckerView of(const KroneckerSum& matrix) {
  return {of(matrix.L), matrix.B.size() > 0 ? of(matrix.B) : core::MatrixView{}, matrix.order};
}

inline core::OperatorView of(const LinearOperator& matrix) {
  core::OperatorView view{matrix.size, {}, of(matrix.diagonal)};
  if (!matrix.multiply) return view;
  view.multiply = [&matrix](const double* x, double* product) {
    const Eigen::VectorXd result =
        matrix.multiply(Eigen::Map<const Eigen::VectorXd>(x, matrix.size));
    if (result.size() != matrix.size) {
      throw std::invalid_argument("Q: the operator returned a vector of the wrong length");
    }
    Eigen::Map<Eigen::VectorXd>(product, matrix.size) = result;
  };
  return view;
}

}  // namespace views

/// An absent, dense or sparse matrix, and for a Hessian also one of the forms above. It is
/// immutable, so copies share it; move a matrix in to avoid the one copy.
template <class View>
class SharedMatrix {
 public:
  SharedMatrix() = default;
  SharedMatrix(DenseMatrix&& dense) { hold(std::move(dense)); }
  SharedMatrix(LowRank factors) { hold(std::move(factors)); }
  SharedMatrix(SparseLowRank factors) {
    factors.F.makeCompressed();
    hold(std::move(factors));
  }
  SharedMatrix(KroneckerSum sum) {
    sum.L.makeCompressed();
    hold(std::move(sum));
  }
  SharedMatrix(LinearOperator products) { hold(std::move(products)); }

  template <class Expression>
  SharedMatrix(const Eigen::EigenBase<Expression>& matrix) {
    using Storage = typename Eigen::EigenBase<Expression>::StorageKind;
    if constexpr (std::is_same_v<Storage, Eigen::Dense>) {
      hold(DenseMatrix(matrix.derived()));
    } else {
      auto sparse = std::make_shared<Eigen::SparseMatrix<double>>();
      *sparse = matrix.derived();
      sparse->makeCompressed();
      view_ = views::of(*sparse);
      owner_ = std::move(sparse);
    }
  }

  const View& view() const { return view_; }
  bool is_same_as(const SharedMatrix& other) const { return owner_ == other.owner_; }

 private:
  template <class Stored>
  void hold(Stored matrix) {
    auto stored = std::make_shared<const Stored>(std::move(matrix));
    view_ = views::of(*stored);
    owner_ = std::move(stored);
  }

  std::shared_ptr<const void> owner_;
  View view_;
};

using Matrix = SharedMatrix<core::MatrixView>;
using Hessian = SharedMatrix<core::HessianView>;

/// A label for each variable; none for one simplex.
class Labels : public std::vector<std::int64_t> {
 public:
  Labels() = default;
  Labels(std::initializer_list<std::int64_t> labels) : std::vector<std::int64_t>(labels) {}
  template <class Range, class = decltype(std::declval<const Range&>().begin())>
  Labels(const Range& labels) : std::vector<std::int64_t>(labels.begin(), labels.end()) {}
};

/// min x'Qx + q'x (no 1/2) with lb <= x <= ub and each group summing to its total.
struct SimplexQP {
  Hessian Q;
  Eigen::VectorXd q;
  Labels groups{};
  Limits totals{}, lb{}, ub{};  ///< 1, 0 and infinity where absent; totals follow the sorted labels

  const Hessian& hessian() const { return Q; }
  core::ProblemView view() const {
    const core::View<std::int64_t> labels{groups.data(),
                                          static_cast<std::ptrdiff_t>(groups.size())};
    return core::SimplexView{Q.view(),          views::of(q),  labels,
                             views::of(totals), views::of(lb), views::of(ub)};
  }
};

/// Mx + offset, cut into consecutive pieces of these sizes, has each in its cone.
struct Cones {
  Matrix M{};
  Limits offset{};
  std::vector<std::int64_t> sizes{};  ///< none for one second-order piece, or for pieces of three
  std::vector<ConeType> kinds{};  ///< second-order where absent; one for all, or one for each piece
  Limits alpha{};                 ///< likewise; only a power cone's is read

  /// |Fx| <= limit
  static Cones norm(const DenseMatrix& F, double limit) {
    DenseMatrix rows = DenseMatrix::Zero(F.rows() + 1, F.cols());
    rows.bottomRows(F.rows()) = F;
    return {std::move(rows), limit * Eigen::VectorXd::Unit(F.rows() + 1, 0)};
  }

  static Cones exponential(Matrix M, Limits offset) {
    return {std::move(M), std::move(offset), {}, {ConeType::exponential}};
  }
  static Cones power(Matrix M, Limits offset, Limits alpha) {
    return {std::move(M), std::move(offset), {}, {ConeType::power}, std::move(alpha)};
  }

  core::ConesView view() const {
    return {M.view(),
            views::of(offset),
            {sizes.data(), static_cast<std::ptrdiff_t>(sizes.size())},
            {kinds.data(), static_cast<std::ptrdiff_t>(kinds.size())},
            views::of(alpha)};
  }
};

/// min x'Px/2 + q'x + constant with h_lower <= Gx <= h, Ax = b, lb <= x <= ub.
struct QP {
  Hessian P;
  Eigen::VectorXd q;
  Matrix G{};
  Limits h{};
  Matrix A{};
  Limits b{}, lb{}, ub{}, h_lower{};
  double constant = 0;
  Cones cones{};

  const Hessian& hessian() const { return P; }
  core::ProblemView view() const {
    return core::QpView{P.view(),           views::of(q), G.view(),     A.view(),
                        views::of(h_lower), views::of(h), views::of(b), views::of(lb),
                        views::of(ub),      constant,     cones.view()};
  }
};

/// min |Rx - s|^2 / 2, each squared residual times its weight, under the constraints of a QP. The
/// target s is an argument of `solve_ls`.
struct LeastSquares {
  Matrix R;
  Matrix G{};
  Limits h{};
  Matrix A{};
  Limits b{}, lb{}, ub{}, h_lower{}, weights{};
  Cones cones{};

  core::FitView view() const {
    return {R.view(),
            views::of(weights),
            {{},
             {},
             G.view(),
             A.view(),
             views::of(h_lower),
             views::of(h),
             views::of(b),
             views::of(lb),
             views::of(ub),
             0,
             cones.view()}};
  }
};

}  // namespace fastpdip
