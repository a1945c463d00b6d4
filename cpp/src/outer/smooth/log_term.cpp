#include "outer/smooth/log_term.hpp"

#include "input/checks.hpp"
#include "linalg/dense.hpp"
#include "linalg/kernels.hpp"
#include "linalg/passes.hpp"
#include "linalg/selection.hpp"
#include "runtime/runtime.hpp"

namespace fastpdip::detail {
namespace {

template <class Body>
void share_rows(int rows, double work, const Body& body) {
  parallel_ranges(parts_for(work), rows,
                  [&](int, int begin, int end) { body(begin, end - begin); });
}

/// Of h u + c - w / u, in the form that does not cancel.
double positive_root(double h, double c, double w) {
  const double root = std::sqrt(c * c + 4 * h * w);
  return c > 0 ? 2 * w / (root + c) : (root - c) / (2 * h);
}

double inverse_size(double size) { return size > 0 ? 1 / std::max(size, 1e-300) : 1; }

}  // namespace

LogTerm::LogTerm(const core::LogView& view, int variables) {
  const auto* dense = std::get_if<core::DenseView>(&view.M);
  if (dense != nullptr) check_storage("M", *dense);
  if (dense != nullptr && dense->columns != variables) {
    refuse("M", "has ", dense->columns, " columns, but there are ", variables, " variables");
  }
  is_identity_ = std::holds_alternative<std::monostate>(view.M);
  if (is_identity_) {
    sparse_ = sparse_diagonal(Vector::Ones(variables));
  } else if (dense == nullptr) {
    read_matrix("M", view.M, variables).swap(sparse_);
  }
  const Offset count = dense != nullptr ? dense->rows : sparse_.rows();
  offset_ = read_values("offset", view.offset, count, "rows of M", 0);
  weights_ = read_values("weights", view.weights, count, "rows of M", 1);
  if (int i = 0; count > 0 && weights_.minCoeff(&i) < 0) {
    refuse("weights", "entry ", mention("weights", i), " is ", weights_[i],
           "; none may be negative");
  }
  Vector scales = offset_.cwiseAbs();
  for (int at = 0; at < sparse_.nonZeros(); ++at) {
    double& size = scales[sparse_.innerIndexPtr()[at]];
    size = std::max(size, std::abs(sparse_.valuePtr()[at]));
  }
  if (dense != nullptr && count > 0) {
    read_dense(*dense, scales);
  } else {
    scales = (weights_.array() > 0).select(scales.unaryExpr(&inverse_size), 0);
    sparse_ = count > 0 ? SparseMatrix(scales.asDiagonal() * sparse_) : SparseMatrix(0, variables);
  }
  // A row of no weight becomes the constant 1.
  offset_ = (weights_.array() > 0).select(offset_.cwiseProduct(scales), 1);
  constant_ = (weights_.array() > 0).select(weights_.array() * scales.array().log(), 0).sum();
}

// By columns, so that the variables in use lie together.
void LogTerm::read_dense(const core::DenseView& M, Vector& scales) {
  constexpr int kCachedRows = 64;
  require_memory(8.0 * static_cast<double>(M.rows * M.columns), "M: a copy");
  const Eigen::Map<const Matrix, 0, Eigen::Stride<-1, -1>> given(
      M.values, M.rows, M.columns, {M.row_major ? 1 : M.rows, M.row_major ? M.columns : 1});
  dense_.resize(M.rows, M.columns);
  prefer_huge_pages(dense_.data(), sizeof(double) * dense_.size());
  share_rows(rows(), 4.0 * static_cast<double>(dense_.size()), [&](int begin, int count) {
    for (int first = begin; first < begin + count; first += kCachedRows) {
      const int height = std::min(kCachedRows, begin + count - first);
      auto block = dense_.middleRows(first, height);
      auto own = scales.segment(first, height);
      block = given.middleRows(first, height);
      for (int j = 0; j < block.cols(); ++j) own = own.cwiseMax(block.col(j).cwiseAbs());
      own = (weights_.segment(first, height).array() > 0).select(own.unaryExpr(&inverse_size), 0);
      block.array().colwise() *= own.array();
      if (std::isfinite(block.sum())) continue;
      for (int at = 0; at < block.size(); ++at) {
        const Offset i = first + at / M.columns, j = at % M.columns;
        if (!std::isfinite(given(i, j))) {
          refuse_coefficient("M", mention_entry("M", i, j), given(i, j));
        }
      }
    }
  });
}

Vector LogTerm::arguments(const Vector& x) const {
  if (!is_dense()) return sparse_ * x + offset_;
  Indices used;
  for (int j = 0; j < length(x); ++j) {
    if (x[j] != 0) used.push_back(j);
  }
  const Vector values = x(used);
  Vector s = offset_;
  share_rows(rows(), 1.0 * rows() * length(used), [&](int begin, int count) {
    kernels().add_columns(count, length(used), dense_.data() + begin, rows(), used.data(),
                          values.data(), s.data() + begin);
  });
  return s;
}

void LogTerm::anchor_at(const Vector& x) {
  anchors_ = s_ = arguments(x);
  is_exact_ = (s_.array() > 0).all();
  if (!is_exact_) {
    const Vector terms = matrix().cwiseAbs() * x.cwiseAbs() + offset_.cwiseAbs();
    anchors_ = (s_.array() > 0).select(s_, (terms.array() > 0).select(terms, 1));
  }
  shares_.setOnes(rows());
  roots_ = weights_.cwiseSqrt().cwiseQuotient(anchors_);
}

// The model's slope at the new s estimates the row's multiplier v. The next model has the curvature
// v / s of a primal-dual method, with which an s that has fallen too low recovers in one step.
void LogTerm::follow(const Vector& x) {
  constexpr double kAgreement = 0.01;
  s_ = arguments(x);
  const Eigen::ArrayXd growth = s_.array() / anchors_.array();
  shares_ = (1 - shares_.array() * (growth - 1)).max(kShareKept) * growth.max(kShareKept);
  anchors_ = s_.cwiseMax(kShareKept * anchors_);
  is_exact_ = anchors_ == s_ && ((shares_.array() - 1).abs() < kAgreement).all();
  if (is_exact_) shares_.setOnes();
  roots_ = weights_.cwiseProduct(shares_).cwiseSqrt().cwiseQuotient(anchors_);
}

double LogTerm::value_of(const Vector& s) const {
  return (s.array() > 0).all() ? constant_ - weights_.dot(s.array().log().matrix()) : kInfinity;
}

void LogTerm::add_gradient(Vector& gradient) const {
  const Vector slopes = weights_.array() / anchors_.array() *
                        (shares_.array() * (s_.array() / anchors_.array() - 1) - 1);
  if (!is_dense()) {
    gradient += sparse_.transpose() * slopes;
    return;
  }
  Vector own(gradient.size());
  share_rows(length(own), static_cast<double>(dense_.size()), [&](int begin, int count) {
    kernels().dot_columns(rows(), count, dense_.data() + Offset{begin} * rows(), rows(),
                          slopes.data(), own.data() + begin);
  });
  gradient += own;
}

SparseMatrix LogTerm::factor(const Indices& variables) const {
  if (is_dense()) {
    return (roots_.asDiagonal() * dense_(first_indices(rows()), variables)).sparseView();
  }
  SparseMatrix part;
  cut_out(sparse_, first_indices(rows()), {variables, {}}, part);
  for (int at = 0; at < part.nonZeros(); ++at) {
    part.valuePtr()[at] *= roots_[part.innerIndexPtr()[at]];
  }
  return part;
}

// With u = x_j + shift, the slope is h u + c - w / u. A sweep costs one product with H, and a
// Newton step a factor.
void LogTerm::descend_by_coordinates(const Problem& problem, Vector& x) const {
  constexpr int kSweepsToHalve = 10;
  Vector slopes = problem.H().times(x) + problem.q;
  const Vector scales = sparse_.diagonal();
  double least_change = kInfinity;
  for (int idle = 0; idle < kSweepsToHalve && least_change > kRoundOff; ++idle) {
    // Sweeps are slowest to find the length of x, and without offsets that has a closed form too.
    const double along = problem.q.dot(x);
    const double stretch = positive_root(slopes.dot(x) - along, along, weights_.sum());
    if (offset_.isZero(0) && is_coefficient(stretch) &&
        (stretch * x.array() >= problem.lb.array() && stretch * x.array() <= problem.ub.array())
            .all()) {
      x *= stretch;
      slopes = stretch * (slopes - problem.q) + problem.q;
    }
    double change = 0;
    for (int j = 0; j < length(x); ++j) {
      const double h = problem.H().diagonal()[j], w = weights_[j];
      const double shift = w > 0 ? offset_[j] / scales[j] : 0, c = slopes[j] - h * (x[j] + shift);
      const double u = w == 0 ? -c / h : positive_root(h, c, w);
      const double next = std::clamp(u - shift, problem.lb[j], problem.ub[j]);
      if (!is_coefficient(next) || next == x[j]) continue;
      const double move = next - x[j];
      x[j] = next;
      change = std::max(change, std::abs(move) / (std::abs(next) + std::abs(move)));
      const StoredColumn column = problem.H().stored_column(j).value_or(StoredColumn{});
      const Eigen::Map<const Vector> values(column.values, column.count);
      if (column.rows == nullptr) slopes += move * column.weight * values;
      for (int k = 0; column.rows != nullptr && k < column.count; ++k) {
        slopes[column.rows[k]] += move * column.weight * values[k];
      }
    }
    Runtime::spend(problem.H().product_cost());
    if (change >= least_change / 2) continue;
    least_change = change;
    idle = -1;
  }
}

// Entries whose products would underflow are dropped, because those products are slow.
Matrix LogTerm::weighted_gram(const Matrix& matrix, const Indices& columns, const Vector& roots) {
  const int size = length(columns), parts = parts_for(length(roots) * size * (4 + size / 12.0));
  require_memory(8.0 * (parts + 2) * size * size, "the Hessian of the smooth terms");
  std::vector<Matrix> sums(parts, Matrix::Zero(size, size));
  parallel_ranges(parts, length(roots), [&](int part, int begin, int end) {
    Matrix panel;
    for (int first = begin; first < end; first += kPanelColumns / 2) {
      panel.resize(size, std::min(kPanelColumns / 2, end - first));
      for (int k = 0; k < size; ++k) {
        const double* column = &matrix(first, columns[k]);
        for (int i = 0; i < panel.cols(); ++i) {
          const double entry = column[i] * roots[first + i];
          panel(k, i) = std::abs(entry) > kTiny ? entry : 0;
        }
      }
      subtract_lower_product(whole(panel), whole(panel), whole(sums[part]));
      Runtime::spend(static_cast<double>(panel.size()) * size);
    }
  });
  for (int part = 1; part < parts; ++part) sums[0] += sums[part];
  return (sums[0] *= -1).selfadjointView<Eigen::Lower>();
}

}  // namespace fastpdip::detail
