// Problems as plain pointers and sizes. No Eigen type crosses into the compiled library, because
// Eigen's alignment and allocator depend on the instruction-set flags of whoever includes it.
#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <variant>

namespace fastpdip {

enum class ConeType : std::uint8_t {
  second_order,  ///< (t, u) with |u| <= t
  exponential,   ///< (u, v, w) with v exp(u / v) <= w and v > 0, and the limits of such points
  power,         ///< (u, v, w) with u^alpha v^(1 - alpha) >= |w| and u, v >= 0
};

}  // namespace fastpdip

namespace fastpdip::core {

template <class T>
struct View {
  const T* data = nullptr;
  std::ptrdiff_t size = 0;
};

/// Bounds, totals and right-hand sides may be empty (absent) or have one entry for all.
using VectorView = View<double>;

struct DenseView {
  const double* values = nullptr;  ///< contiguous
  std::ptrdiff_t rows = 0, columns = 0;
  bool row_major = false;
};

/// Compressed columns, or rows if `row_major`. Entries may be unsorted or repeated.
struct SparseView {
  View<int> starts, indices;
  VectorView values;
  std::ptrdiff_t rows = 0, columns = 0;
  bool row_major = false;
};

using MatrixView = std::variant<std::monostate, DenseView, SparseView>;

/// FF' + diag(d).
struct LowRankView {
  MatrixView F;
  VectorView d;
};

/// kron(L, I) + kron(I, B). An absent B is zero.
struct KroneckerView {
  MatrixView L, B;
  std::ptrdiff_t order = 0;  ///< of B
};

/// A symmetric matrix known only by its products. An empty diagonal is estimated.
struct OperatorView {
  std::ptrdiff_t size = 0;
  std::function<void(const double* x, double* product)> multiply;
  VectorView diagonal;
};

using HessianView =
    std::variant<std::monostate, DenseView, SparseView, LowRankView, OperatorView, KroneckerView>;

/// min x'Qx + q'x (no 1/2) with lb <= x <= ub and each group summing to its total.
struct SimplexView {
  HessianView Q;
  VectorView q;
  View<std::int64_t> groups;  ///< a label for each variable; empty for one simplex
  VectorView totals, lb, ub;  ///< 1, 0 and infinity where absent; totals follow the sorted labels
};

/// Mx + offset, cut into pieces of these sizes, has each in its cone. No sizes means one
/// second-order piece, or pieces of three rows.
struct ConesView {
  MatrixView M;
  VectorView offset;
  View<std::int64_t> sizes;
  View<ConeType> kinds{};  ///< second-order where absent; one for all, or one for each piece
  VectorView alpha{};      ///< likewise; only a power cone's is read
};

/// min x'Px/2 + q'x + constant with h_lower <= Gx <= h, Ax = b, lb <= x <= ub.
struct QpView {
  HessianView P;
  VectorView q;
  MatrixView G, A;
  VectorView h_lower, h, b, lb, ub;
  double constant = 0;
  ConesView cones{};
};

/// min |Rx - s|^2 / 2, each squared residual times its weight. Of `constraints`, the objective is
/// not read.
struct FitView {
  MatrixView R;
  VectorView weights;  ///< 1 where absent
  QpView constraints;
};

/// -sum of weights log(Mx + offset). An absent M is the identity.
struct LogView {
  MatrixView M;
  VectorView offset, weights;  ///< 0 and 1 where absent
};

/// weight times the sum of x log(x / prior), with x >= 0.
struct EntropyView {
  VectorView prior;  ///< 1 where absent
  double weight = 1;
};

/// A convex function. What `jac` and `hess` return must last until their next call.
struct SmoothView {
  std::function<double(VectorView x)> fun;  ///< not finite outside its domain
  std::function<VectorView(VectorView x)> jac;
  std::function<HessianView(VectorView x)> hess;
};

using TermView = std::variant<LogView, EntropyView, SmoothView>;

/// New values for some of a problem's data, in full and of the same sizes. Null data are unchanged.
/// For a simplex problem, `hessian` is Q and `b` the totals.
struct Changes {
  DenseView hessian, G, A;
  VectorView q, h_lower, h, b, lb, ub;
};
enum class Datum : std::uint8_t { hessian, G, A, q, h_lower, h, b, lb, ub };

using ProblemView = std::variant<SimplexView, QpView>;

}  // namespace fastpdip::core
