#include "linalg/definiteness.hpp"

#include <algorithm>
#include <memory>

#include "linalg/dense.hpp"
#include "linalg/kernels.hpp"
#include "runtime/buffer.hpp"
#include "runtime/memory.hpp"
#include "runtime/runtime.hpp"
#include "runtime/threads.hpp"

namespace fastpdip::detail {
namespace {

/// A lower triangle in the layout of StripKernel, padded to whole strips with an identity.
template <class Real>
class Strips {
 public:
  Strips(const StripKernel<Real>& kernel, int order)
      : kernel_(kernel), rows_(kernel.rows), order_(order), count_((order + rows_ - 1) / rows_) {
    constexpr std::size_t kCacheLine = 64;
    require_memory(definiteness_bytes(order), "check_convexity: the Cholesky factor");
    std::size_t space = sizeof(Real) * start_of(count_) + kCacheLine;
    void* first = storage_.room(space);
    values_ = static_cast<Real*>(std::align(kCacheLine, 1, first, space));
  }

  // By bordering: a few strips at a time are read and eliminated against all above them. So a
  // failure in row k costs only what a matrix of order k does.
  bool factor(const LowerRows& read, double diagonal_share) {
    constexpr int kRowsPerThread = 96;  // they stay in its cache, while the others stream past
    const int step = Runtime::threads() * kRowsPerThread / rows_;
    for (int begin = 0; begin < count_; begin += step) {
      const int end = std::min(begin + step, count_);
      share_out(begin, end, 1.0 * begin * begin / 2, [&](int from, int to) {
        for (int k = from; k < to; ++k) fill(read, diagonal_share, k);
        for (int top = 0; top < begin; ++top) eliminate(top, from, to);
      });
      for (int top = begin; top < end; ++top) {
        if (!kernel_.factor_square(top * rows_, strip(top), strip(top))) return false;
        share_out(top + 1, end, top, [&](int from, int to) { eliminate(top, from, to); });
      }
      if (begin > 0) Runtime::poll();
    }
    return true;
  }

 private:
  Offset start_of(int k) const { return Offset{k} * (k + 1) / 2 * rows_ * rows_; }
  Real* strip(int k) const { return values_ + start_of(k); }

  // Each of the strips takes `products` products of squares, which run in registers.
  template <class Body>
  void share_out(int begin, int end, double products, const Body& body) const {
    const int parts = parts_for((products + 1) * (end - begin) * rows_ * rows_ * rows_ / 8);
    parallel_ranges(std::clamp(end - begin, 1, parts), end - begin,
                    [&](int, int from, int to) { body(begin + from, begin + to); });
  }

  void eliminate(int top, int from, int to) const {
    for (int k = from; k < to; ++k) kernel_.factor_square(top * rows_, strip(top), strip(k));
  }

  void fill(const LowerRows& read, double diagonal_share, int k) const {
    const int top = k * rows_, end = std::min(top + rows_, order_);
    Buffer<double> buffer;
    const Block given{buffer.room(Offset{rows_} * end), end, end - top, end};
    read(top, end, given.data);
    Eigen::Map<Eigen::Matrix<Real, -1, -1>> own(strip(k), rows_, top + rows_);
    if (end < top + rows_) own.setZero();
    own.rightCols(rows_).setIdentity();
    for (int i = top; i < end; ++i) given(i, i - top) *= diagonal_share;
    for (int j = 0; j < end; ++j) {
      for (int i = std::max(j - top, 0); i < end - top; ++i) own(i, j) = Real(given(j, i));
    }
  }

  const StripKernel<Real>& kernel_;
  int rows_, order_, count_;
  Buffer<std::byte> storage_;
  Real* values_ = nullptr;
};

}  // namespace

// The computed factor has LL' = M + E with |E_ij| <= k u sqrt(M_ii M_jj), where u is the unit
// round-off and k counts the roundings that one term passes through (Higham, Accuracy and Stability
// of Numerical Algorithms, chapter 10). So E is at most k u n diag(M), which is taken off first.
bool is_clearly_positive_definite(int order, const LowerRows& read) {
  constexpr int kDepth = StripKernel<float>::kDepth;
  // Within a tile, and for the conversion, the root, its inverse and the product with that.
  constexpr int kLastRoundings = 16;
  const int roundings = kDepth + order / kDepth + kLastRoundings;
  const double error = roundings * (std::numeric_limits<float>::epsilon() / 2.0) * order;
  return Strips(kernels().single_strips, order).factor(read, 1 - error);
}

bool is_positive_definite(int order, const LowerRows& read) {
  return Strips(kernels().double_strips, order).factor(read, 1);
}

double definiteness_bytes(double order) { return 4 * order * order; }

double definiteness_cost(double order) {
  return cholesky_cost(order + kernels().double_strips.rows) / 4;
}

}  // namespace fastpdip::detail
