#include "input/hessian_check.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "hessian/dense_hessian.hpp"
#include "hessian/kronecker_hessian.hpp"
#include "hessian/low_rank_hessian.hpp"
#include "hessian/operator_hessian.hpp"
#include "hessian/sparse_factor_hessian.hpp"
#include "hessian/sparse_hessian.hpp"
#include "input/checks.hpp"
#include "linalg/kernels.hpp"
#include "linalg/passes.hpp"
#include "linalg/random.hpp"
#include "runtime/memory.hpp"
#include "runtime/runtime.hpp"
#include "runtime/threads.hpp"

namespace fastpdip::detail {
namespace {

constexpr double kMinorSlack = 1 + 1e-9;
// Relative asymmetry: up to the first is ignored, up to the second (single precision) mended
// silently.
constexpr double kNegligibleAsymmetry = 1e-14, kRoundOffAsymmetry = 1e-6;

// One streaming pass that clears a sound matrix. With C the matrix scaled to a unit diagonal, every
// |C_ij| <= 1 shows finiteness and the 2 x 2 minors, and for pseudo-random w the sum of
// C_ij w_i w_j (w_i - w_j) vanishes only if C is symmetric. No transposed access is needed.
template <class Scan>
bool passes_quick_scan(const Eigen::Ref<const Vector, 0, Eigen::InnerStride<>>& diagonal,
                       double entries, const Scan& scan) {
  const int n = length(diagonal);
  if (!(diagonal.array() >= 0 && diagonal.array() <= kLargestCoefficient).all()) return false;
  thread_local std::vector<double> scales, weights;
  Eigen::Map<Vector> scale(room(scales, n), n);
  scale = diagonal;
  scale = scale.cwiseSqrt().cwiseMax(kTiny).cwiseInverse();
  while (length(weights) < n) weights.push_back(2 * uniform(length(weights)) - 1);
  const Eigen::Map<const Vector> w(weights.data(), n);
  std::array<double, kMostParts> skew{};
  const int parts = parts_for(entries);
  parallel_ranges(parts, n, [&](int part, int begin, int end) {
    double sum = 0;
    for (int j = begin; j < end; ++j) {
      const ColumnScan column = scan(j, scale.data(), w.data());
      sum += column.peak * scale[j] <= kMinorSlack
                 ? scale[j] * w[j] * (column.second - w[j] * column.first)
                 : kNaN;
    }
    skew[part] = sum;
  });
  return std::abs(Eigen::Map<Vector>(skew.data(), parts).sum()) <=
         kNegligibleAsymmetry * std::sqrt(entries + n);
}

/// Sees each pair of mirrored entries of a matrix that failed the quick scan, and says what is
/// wrong.
class Scrutiny {
 public:
  Scrutiny(CheckedHessian& checked, const Vector& diagonal)
      : checked_(checked), root_(diagonal.cwiseAbs().cwiseSqrt()) {
    checked.minors_hold = (diagonal.array() >= 0).all();
  }

  /// `lower` is entry (i, j) and `upper` is (j, i), for i >= j.
  void see(int i, int j, double lower, double upper) {
    if (!is_coefficient(lower)) {
      refuse_coefficient(checked_.name, mention_entry(checked_.name, i, j), lower);
    }
    if (!is_coefficient(upper)) {
      refuse_coefficient(checked_.name, mention_entry(checked_.name, j, i), upper);
    }
    const double size = std::max(std::abs(lower), std::abs(upper)), bound = root_[i] * root_[j];
    largest_ = std::max(largest_, size);
    if (i == j || size == 0) return;
    has_lower_ |= lower != 0;
    has_upper_ |= upper != 0;
    has_pair_ |= lower != 0 && upper != 0;
    if (std::abs(lower + upper) / 2 > kMinorSlack * bound) checked_.minors_hold = false;
    const double asymmetry = std::abs(lower - upper) / std::max(size, bound);
    if (asymmetry > worst_.asymmetry) worst_ = {asymmetry, i, j, lower, upper};
  }

  /// Returns whether the symmetric part must be used.
  bool conclude() {
    const char* name = checked_.name;
    if (worst_.asymmetry > kRoundOffAsymmetry && !has_pair_) {
      refuse(name, "is ",
             !has_lower_   ? "upper triangular"
             : !has_upper_ ? "lower triangular"
                           : "triangular but for its order, with each pair only once",
             ", which is ambiguous. If it is half of a symmetric matrix, pass ", name, " + ", name,
             ".T - diag(", name, ".diagonal()); if it is the whole form, pass (", name, " + ", name,
             ".T) / 2");
    }
    if (worst_.asymmetry > kRoundOffAsymmetry) {
      const Message fault = text(
          "is not symmetric: entry ", mention_entry(name, worst_.i, worst_.j), " is ", worst_.lower,
          " and ", mention_entry(name, worst_.j, worst_.i), " is ", worst_.upper);
      if (checked_.must_be_symmetric) refuse(name, fault, "; pass (", name, " + ", name, ".T) / 2");
      checked_.warnings.push_back(text(name, ": ", fault, "; its symmetric part is used"));
    }
    checked_.symmetrised = worst_.asymmetry > kNegligibleAsymmetry;
    return checked_.symmetrised;
  }

  double largest_entry() const { return largest_; }

 private:
  struct Pair {
    double asymmetry = 0;
    int i = 0, j = 0;
    double lower = 0, upper = 0;
  };
  CheckedHessian& checked_;
  Vector root_;
  Pair worst_;
  double largest_ = 0;
  bool has_lower_ = false, has_upper_ = false, has_pair_ = false;
};

/// Rows and columns.
std::pair<Offset, Offset> shape_of(const core::MatrixView& view) {
  if (const auto* dense = std::get_if<core::DenseView>(&view)) return {dense->rows, dense->columns};
  const auto* sparse = std::get_if<core::SparseView>(&view);
  return {sparse != nullptr ? sparse->rows : 0, sparse != nullptr ? sparse->columns : 0};
}

class HessianReader {
 public:
  HessianReader(CheckedHessian& checked, int size, double weight)
      : checked_(checked), n_(size), weight_(weight) {}

  void operator()(std::monostate /*linear*/) {
    checked_.H = std::make_unique<SparseHessian>(SparseMatrix(n_, n_), weight_);
    checked_.known_convex = checked_.is_diagonal = true;
  }

  void operator()(const core::DenseView& view) {
    check_storage(checked_.name, view);
    check_square(view.rows, view.columns);
    const Eigen::Map<const Matrix> stored(view.values, n_, n_);
    const Vector diagonal = stored.diagonal();
    checked_.H = std::make_unique<DenseHessian>(n_, view.values, weight_);
    if (is_plainly_sound(view)) {
      checked_.known_convex = checked_.is_diagonal = true;
      for (int j = 0; j < n_ && checked_.is_diagonal; ++j) {
        checked_.known_convex = checked_.is_diagonal = stored.col(j).tail(n_ - j - 1).isZero(0);
      }
      return;
    }

    constexpr int kTile = 32;  // keeps the transposed reads in cache
    Scrutiny scrutiny(checked_, diagonal);
    for (int first = 0; first < n_; first += kTile) {
      for (int i = first; i < n_; ++i) {
        for (int j = first; j < std::min(first + kTile, i + 1); ++j) {
          scrutiny.see(i, j, view.row_major ? stored(j, i) : stored(i, j),
                       view.row_major ? stored(i, j) : stored(j, i));
        }
      }
      Runtime::poll();
    }
    largest_entry_ = scrutiny.largest_entry();
    if (!scrutiny.conclude()) return;
    require_memory(8.0 * n_ * n_, "the symmetric part of the Hessian");
    checked_.H = std::make_unique<DenseHessian>((stored + stored.transpose()) / 2, weight_);
  }

  void operator()(const core::SparseView& view) {
    const bool canonical = check_storage(checked_.name, view);
    check_square(view.rows, view.columns);
    const SparseHessian::Columns columns{view.starts.data, view.indices.data, view.values.data};
    if (n_ <= kLargestExpanded && is_dense_enough(columns.starts[n_], n_, n_) &&
        columns.starts[n_] > n_) {
      return expand(columns, view.row_major);
    }
    if (canonical && borrow(columns)) return;

    SparseMatrix matrix = read_matrix(checked_.name, view, n_);
    const SparseMatrix mirror = matrix.transpose();
    Scrutiny scrutiny(checked_, matrix.diagonal());
    const SparseMatrix either = matrix + mirror;  // it stores the entries that cancel too
    for (int j = 0; j < n_; ++j) {
      for (SparseMatrix::InnerIterator entry(either, j); entry; ++entry) {
        const int i = entry.index();
        if (i >= j) scrutiny.see(i, j, matrix.coeff(i, j), mirror.coeff(i, j));
      }
    }
    largest_entry_ = scrutiny.largest_entry();
    if (scrutiny.conclude()) matrix = either / 2;
    checked_.H = std::make_unique<SparseHessian>(matrix, weight_);
  }

  void operator()(const core::LowRankView& view) {
    check_square(shape_of(view.F).first, shape_of(view.F).first);
    const auto* dense = std::get_if<core::DenseView>(&view.F);
    if (dense != nullptr) return read_factor(*dense, read_diagonal_part(view.d));
    read_factor(std::get<core::SparseView>(view.F), read_diagonal_part(view.d));
  }

  void operator()(const core::KroneckerView& view) {
    const Offset nodes = shape_of(view.L).first, order = view.order;
    if (order < 1 || nodes != n_ / order || n_ % order != 0) {
      refuse("q", "has ", n_, " entries, but L has ", nodes, " rows and B has ", order);
    }
    const CheckedHessian &L = read_summand("L", view.L, nodes),
                         &B = read_summand("B", view.B, order);
    const bool has_B = !std::holds_alternative<std::monostate>(view.B);
    if (has_B) require_memory(8.0 * std::pow(order, 2), "a copy of B");
    checked_.H = std::make_unique<KroneckerHessian>(
        *L.H, has_B ? B.H->block(first_indices(B.H->size())) : Matrix(), B.H->size());
    checked_.known_convex = checked_.is_diagonal = L.is_diagonal && B.is_diagonal;
  }

  void operator()(const core::OperatorView& view) {
    check_square(view.size, view.size);
    if (!view.multiply) refuse(checked_.name, "the operator has no product");
    Vector diagonal;
    if (view.diagonal.size > 0) {
      read_coefficients("Q.diagonal()", view.diagonal, n_, "variables", diagonal);
    }
    checked_.H = std::make_unique<OperatorHessian>(n_, view.multiply, diagonal, weight_);
    const Vector u = Vector::NullaryExpr(n_, [](Eigen::Index i) { return uniform(i, 1) - 0.5; });
    const Vector v = Vector::NullaryExpr(n_, [](Eigen::Index i) { return uniform(i, 2) - 0.5; });
    const Vector Hu = checked_.H->times(u), Hv = checked_.H->times(v);
    if (std::abs(v.dot(Hu) - u.dot(Hv)) > kRoundOffAsymmetry * (Hu.norm() + Hv.norm())) {
      refuse(checked_.name,
             "the operator is not symmetric: u'Qv differs from v'Qu; pass (Q + Q.T) / 2");
    }
  }

  void set_root() {
    assign(checked_.root, checked_.H->diagonal().cwiseAbs().cwiseSqrt());
    if (!checked_.minors_hold) checked_.root.setConstant(std::sqrt(weight_ * largest_entry_));
  }

 private:
  void check_square(Offset rows, Offset columns) const {
    if (rows != columns) refuse(checked_.name, "must be square, but is ", rows, " x ", columns);
    if (rows != n_) refuse(checked_.name, "is ", rows, " x ", rows, ", but q has ", n_, " entries");
  }

  const CheckedHessian& read_summand(const char* name, const core::MatrixView& view, Offset order) {
    auto summand = std::make_shared<CheckedHessian>();
    summand->name = name;
    summand->must_be_symmetric = true;
    HessianReader reader(*summand, static_cast<int>(order), weight_);
    std::visit(reader, view);
    reader.set_root();
    largest_entry_ += summand->root.cwiseAbs2().maxCoeff() / weight_;
    checked_.minors_hold = checked_.minors_hold && summand->minors_hold;
    return *checked_.summands.emplace_back(std::move(summand));
  }

  Vector read_diagonal_part(core::VectorView view) const {
    Vector d = read_values("d", view, n_, "rows of F", 0);
    int lowest = 0;
    if (d.minCoeff(&lowest) < 0) {
      refuse("d", "entry ", mention("d", lowest), " is ", d[lowest],
             "; FF' + diag(d) needs d >= 0");
    }
    return d *= weight_;
  }

  void read_factor(const core::DenseView& F, Vector d) {
    check_storage("F", F);
    require_memory(8.0 * n_ * static_cast<double>(F.columns), "a copy of F");
    Matrix loadings(F.columns, n_);
    copy_transposed(F, loadings);
    check_loadings(loadings);
    loadings *= std::sqrt(weight_);
    checked_.H = std::make_unique<LowRankHessian>(std::move(loadings), std::move(d));
  }

  // The methods for factor models need dense loadings, and are worth a copy of some size.
  void read_factor(const core::SparseView& F, Vector d) {
    constexpr Offset kMostPadding = 32;
    const core::SparseView transposed{F.starts,  F.indices, F.values,
                                      F.columns, F.rows,    !F.row_major};
    SparseMatrix loadings = unchecked_copy("F", transposed);
    check_loadings(loadings);
    loadings *= std::sqrt(weight_);
    if (loadings.size() > kMostPadding * loadings.nonZeros()) {
      checked_.H = std::make_unique<SparseFactorHessian>(loadings, std::move(d));
      return;
    }
    require_memory(8.0 * static_cast<double>(loadings.size()), "a copy of F");
    checked_.H = std::make_unique<LowRankHessian>(loadings, std::move(d));
  }

  template <class Loadings>
  void check_loadings(const Loadings& loadings) const {
    for (int i = 0; i < n_; ++i) {
      if (is_coefficient(loadings.col(i).squaredNorm())) continue;
      int k = 0;
      while (k + 1 < loadings.rows() && is_coefficient(std::pow(loadings.coeff(k, i), 2))) ++k;
      refuse_coefficient("F", mention_entry("F", i, k), loadings.coeff(k, i));
    }
  }

  void expand(const SparseHessian::Columns& columns, bool row_major) {
    Matrix dense = Matrix::Zero(n_, n_);
    dense += Eigen::Map<const SparseMatrix>(n_, n_, columns.starts[n_], columns.starts,
                                            columns.rows, columns.values);
    (*this)(core::DenseView{dense.data(), n_, n_, row_major});
    if (!checked_.symmetrised) {
      checked_.H = std::make_unique<DenseHessian>(std::move(dense), weight_);
    }
  }

  bool borrow(const SparseHessian::Columns& columns) {
    Vector diagonal;
    resize_for_pass(diagonal, n_);
    parallel_ranges(parts_for(30.0 * n_), n_, [&](int, int begin, int end) {
      for (int j = begin; j < end; ++j) {
        const int *last = columns.rows + columns.starts[j + 1],
                  *at = std::lower_bound(columns.rows + columns.starts[j], last, j);
        diagonal[j] = at != last && *at == j ? columns.values[at - columns.rows] : 0;
      }
    });
    const auto scan = [&](int j, const double* scale, const double* w) {
      const int first = columns.starts[j];
      return kernels().scan_column(columns.starts[j + 1] - first, columns.rows + first,
                                   columns.values + first, scale, w);
    };
    if (!passes_quick_scan(diagonal, columns.starts[n_], scan)) return false;
    checked_.H = std::make_unique<SparseHessian>(columns, diagonal, weight_);
    checked_.known_convex = checked_.is_diagonal =
        columns.starts[n_] == (diagonal.array() != 0).count();
    return true;
  }

  CheckedHessian& checked_;
  int n_;
  double weight_, largest_entry_ = 0;
};

}  // namespace

bool is_plainly_sound(const core::DenseView& view) {
  const int n = static_cast<int>(view.rows);
  const auto scan = [&](int j, const double* scale, const double* w) {
    return kernels().scan_column(n, nullptr, view.values + Offset{j} * n, scale, w);
  };
  return passes_quick_scan(Eigen::Map<const Vector, 0, Eigen::InnerStride<>>(
                               view.values, n, Eigen::InnerStride<>(n + 1)),
                           1.0 * n * n, scan);
}

std::shared_ptr<const CheckedHessian> check_hessian(const char* name, const core::HessianView& view,
                                                    int size, double weight) {
  auto checked = std::make_shared<CheckedHessian>();
  checked->name = name;
  HessianReader reader(*checked, size, weight);
  std::visit(reader, view);
  reader.set_root();
  checked->known_convex = checked->known_convex || checked->H->has(Hessian::convex);
  return checked;
}

}  // namespace fastpdip::detail
