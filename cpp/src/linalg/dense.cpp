#include "linalg/dense.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <fastpdip/blas.hpp>
#include <mutex>

#include "linalg/column_shares.hpp"
#include "linalg/kernels.hpp"
#include "runtime/per_process.hpp"
#include "runtime/runtime.hpp"
#include "runtime/threads.hpp"

namespace fastpdip {
namespace detail {
namespace {

BlasTable host_blas;

// Multiply-adds below which the own kernels beat a threaded BLAS, whose idle threads then spin.
constexpr double kBlasWork = 2e8;
// No single call does more than this, so that the time limit and Ctrl-C are seen in between.
constexpr double kWorkBetweenPolls = 4e9;

/// Some BLAS builds give wrong answers to concurrent callers, so calls take turns.
struct BlasTurn : std::mutex {};

bool worth_blas(double work) {
  return work >= kBlasWork && host_blas.dgemm != nullptr && Runtime::may_use_blas();
}

void subtract_product_at_once(Block a, Block b, Block c) {
  const double work = 1.0 * c.rows * c.columns * a.columns;
  if (worth_blas(work)) {
    char plain = 'N', transposed = 'T';
    double minus_one = -1, one = 1;
    const std::lock_guard<std::mutex> turn(per_process<BlasTurn>());
    host_blas.dgemm(&plain, &transposed, &c.rows, &c.columns, &a.columns, &minus_one, a.data,
                    &a.stride, b.data, &b.stride, &one, c.data, &c.stride);
    return;
  }
  // In registers, eight multiply-adds take about as long as one does in a matrix-vector product.
  parallel_ranges(parts_for(work / 8), c.rows, [&](int, int begin, int end) {
    for (int j = 0; j < c.columns; j += kPanelColumns) {
      kernels().subtract_product(end - begin, std::min(kPanelColumns, c.columns - j), a.columns,
                                 a.data + begin, a.stride, b.data + j, b.stride, &c(begin, j),
                                 c.stride);
    }
  });
}

bool factor_leaf(const Block& panel, double* signs) {
  std::array<double, kLeafColumns> weights{};
  for (int j = 0; j < panel.columns; ++j) {
    for (int k = 0; k < j; ++k) weights[k] = -panel(j, k) * (signs != nullptr ? signs[k] : 1);
    double* column = &panel(j, j);
    const int height = panel.rows - j;
    kernels().add_columns(height, j, &panel(j, 0), panel.stride, nullptr, weights.data(), column);
    const double sign = signs != nullptr && column[0] < 0 ? -1 : 1;
    if (!(sign * column[0] > 0) || std::isinf(column[0])) return false;
    if (signs != nullptr) signs[j] = sign;
    Eigen::Map<Vector>(column, height) *= sign / std::sqrt(sign * column[0]);
  }
  return true;
}

bool lapack_cholesky(const Block& a) {
  char lower = 'L', right = 'R', transposed = 'T', plain = 'N';
  double one = 1;
  int stride = a.stride;
  const bool at_once = 1.0 * a.rows * a.rows * a.rows / 6 <= kWorkBetweenPolls;
  const int step = at_once ? a.rows : kPanelColumns;
  for (int j = 0; j < a.rows; j += step) {
    int width = std::min(step, a.rows - j), below = a.rows - j - width, failure = 0;
    {
      const std::lock_guard<std::mutex> turn(per_process<BlasTurn>());
      host_blas.dpotrf(&lower, &width, &a(j, j), &stride, &failure);
      if (failure != 0 || !std::isfinite(a(j + width - 1, j + width - 1))) return false;
      if (below == 0) break;
      host_blas.dtrsm(&right, &lower, &transposed, &plain, &below, &width, &one, &a(j, j), &stride,
                      &a(j + width, j), &stride);
    }
    subtract_gram(a.part(j + width, j, below, width), a.part(j + width, j + width, below, below));
  }
  return true;
}

}  // namespace

void multiply_symmetric(int size, const double* a, const double* x, double* product) {
  const int parts = parts_for(0.5 * size * size);
  // Cuts the triangle into strips of equal area.
  const auto edge = [&](int part) {
    return size - static_cast<int>(size * std::sqrt(1 - 1.0 * part / parts));
  };
  std::fill_n(product, size, 0.0);
  sum_shares(parts, product, size, [&](int part, double* share) {
    kernels().add_symmetric(size, edge(part), edge(part + 1), a, x, share);
  });
}

void subtract_product(const Block& a, const Block& b, const Block& c) {
  const double row_work = 1.0 * c.columns * a.columns;
  if (row_work * c.rows < 1e6) return subtract_product_at_once(a, b, c);
  const int step = static_cast<int>(std::clamp<double>(kWorkBetweenPolls / row_work, 1, c.rows));
  for (int i = 0; i < c.rows; i += step) {
    const int height = std::min(step, c.rows - i);
    subtract_product_at_once(a.part(i, 0, height, a.columns), b, c.part(i, 0, height, c.columns));
    Runtime::poll();
  }
}

void subtract_lower_product(const Block& a, const Block& b, const Block& c) {
  constexpr int kStripRows = 24;  // whole tiles for every kernel variant
  const int width = c.columns > 4 * kPanelColumns ? kPanelColumns : 4 * kStripRows;
  for (int j = 0; j < c.columns; j += width) {
    const int end = std::min(j + width, c.columns);
    const auto subtract = [&](int top, int bottom) {
      const int count = std::min(bottom, end) - j;
      subtract_product(a.part(top, 0, bottom - top, a.columns), b.part(j, 0, count, b.columns),
                       c.part(top, j, bottom - top, count));
    };
    int top = j;
    for (; top + kStripRows < end; top += kStripRows) subtract(top, top + kStripRows);
    subtract(top, c.rows);
  }
}

void add_gram(int count, const std::function<void(int, Eigen::Ref<Vector>)>& fill, const Block& c) {
  Matrix panel, negated;
  for (int first = 0; first < count; first += kPanelColumns) {
    panel.setZero(c.rows, std::min(kPanelColumns, count - first));
    for (int k = 0; k < panel.cols(); ++k) fill(first + k, panel.col(k));
    subtract_lower_product(whole(panel), whole(negated = -panel), c);
    Runtime::spend(static_cast<double>(panel.size()) * c.rows);
  }
}

void subtract_gram(const Block& a, const Block& c) {
  const double work = 0.5 * c.rows * c.rows * a.columns;
  if (!worth_blas(work) || work > kWorkBetweenPolls) return subtract_lower_product(a, a, c);
  char lower = 'L', plain = 'N';
  double minus_one = -1, one = 1;
  Block from = a, to = c;
  {
    const std::lock_guard<std::mutex> turn(per_process<BlasTurn>());
    host_blas.dsyrk(&lower, &plain, &to.rows, &from.columns, &minus_one, from.data, &from.stride,
                    &one, to.data, &to.stride);
  }
  Runtime::poll();
}

bool factor_panel(const Block& panel, double* signs) {
  if (panel.columns <= kLeafColumns) return factor_leaf(panel, signs);
  const int half = (panel.columns / 2 + kLeafColumns - 1) / kLeafColumns * kLeafColumns;
  const int done = std::min(half, kPanelColumns / 2), rest = panel.columns - done;
  if (!factor_panel(panel.part(0, 0, panel.rows, done), signs)) return false;
  const Block left = panel.part(done, 0, panel.rows - done, done);
  const Block right = panel.part(done, done, panel.rows - done, rest);
  if (signs == nullptr) {
    subtract_lower_product(left, left, right);
    return factor_panel(right, nullptr);
  }
  thread_local std::vector<double> buffer;
  const Block signed_top{room(buffer, Offset{rest} * done), rest, done, rest};
  for (int k = 0; k < done; ++k) {
    for (int i = 0; i < rest; ++i) signed_top(i, k) = left(i, k) * signs[k];
  }
  subtract_lower_product(left, signed_top, right);
  return factor_panel(right, signs + done);
}

// Left-looking, a strip at a time. L^-T is triangular, so a strip of it ends at its own last row.
bool factor_and_invert(const Block& panel) {
  const int n = panel.columns;
  for (int j = 0; j < n; j += kLeafColumns) {
    const int width = std::min(kLeafColumns, n - j);
    if (j > 0) {
      kernels().subtract_product(n, width, j, &panel(j, 0), panel.stride, &panel(j, 0),
                                 panel.stride, &panel(j, j), panel.stride);
    }
    if (!factor_leaf(panel.part(j, j, n + width, width), nullptr)) return false;
  }
  return true;
}

bool cholesky(const Block& a) {
  constexpr double kLapackLag = 16;  // its factorisation overtakes ours later than its product does
  return worth_blas(1.0 * a.rows * a.rows * a.rows / 6 / kLapackLag) ? lapack_cholesky(a)
                                                                     : factor_panel(a, nullptr);
}

bool has_clear_pivots(const Block& lower, const Vector& diagonal) {
  for (int j = 0; j < lower.columns; ++j) {
    if (!(lower(j, j) * lower(j, j) > kClearPivot * diagonal[j])) return false;
  }
  return true;
}

void solve_lower(const Block& lower, double* x) {
  std::array<double, kLeafColumns> weights{};
  for (int first = 0; first < lower.columns; first += kLeafColumns) {
    const int end = std::min(first + kLeafColumns, lower.columns);
    for (int j = first; j < end; ++j) {
      x[j] /= lower(j, j);
      weights[j - first] = -x[j];
      for (int i = j + 1; i < end; ++i) x[i] -= lower(i, j) * x[j];
    }
    kernels().add_columns(lower.rows - end, end - first, &lower(0, first) + end, lower.stride,
                          nullptr, weights.data(), x + end);
  }
}

void solve_lower_transposed(const Block& lower, double* x) {
  std::array<double, kLeafColumns> sums{};
  for (int end = lower.columns; end > 0; end -= kLeafColumns) {
    const int first = std::max(end - kLeafColumns, 0);
    kernels().dot_columns(lower.rows - end, end - first, &lower(0, first) + end, lower.stride,
                          x + end, sums.data());
    for (int j = end - 1; j >= first; --j) {
      double value = x[j] - sums[j - first];
      for (int i = end - 1; i > j; --i) value -= lower(i, j) * x[i];
      x[j] = value / lower(j, j);
    }
  }
}

// Products in registers run about six times faster; forming the matrix is a few passes over it.
double cholesky_cost(double order) { return order * order * (order / 36 + 5); }

}  // namespace detail

void set_blas(const BlasTable& table) {
  const bool complete = table.dgemm != nullptr && table.dsyrk != nullptr &&
                        table.dtrsm != nullptr && table.dpotrf != nullptr;
  detail::host_blas = complete ? table : BlasTable{};
}

}  // namespace fastpdip
