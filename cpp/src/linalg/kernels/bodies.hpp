// The kernels, written once over a SIMD `Pack`. Each variant's Pack has internal linkage, and
// nothing here calls an inline function of the standard library, so no code built with wider flags
// can leak to a CPU that lacks them.
//
// A Pack has `width` lanes and offers all, load, gather, store, fma, +, -, *, /, clip, if_equal,
// peak, sum and top. Loads and stores take a lane count, and missing lanes read as zero. A Pack of
// floats needs only all, fma, - and whole loads and stores.
#pragma once

#include <cmath>

#include "linalg/kernels.hpp"

namespace fastpdip::detail {

template <class Pack>
struct KernelBodies {
  using Stride = Kernels::Stride;
  using Real = typename Pack::Real;
  static constexpr int kWidth = Pack::width;

  // Indexed reads are asked for this many entries ahead, where x is too large to stay cached.
  static constexpr int kAhead = 16, kCachedEntries = 500'000;

  static void prefetch([[maybe_unused]] const double* address) {
#if defined(__GNUC__)
    __builtin_prefetch(address);
#endif
  }

  template <bool Absolute>
  static Pack of(Pack term) {
    return Absolute ? Pack::all(0).peak(term) : term;
  }

  /// Calls body(offset, lanes) over [0, size), with all lanes but for the last call.
  template <class Body>
  static void sweep(int size, const Body& body) {
    int i = 0;
    for (; i + kWidth <= size; i += kWidth) body(i, kWidth);
    if (i < size) body(i, size - i);
  }

  static double dot(int size, const double* a, const double* b) {
    // Two sums hide the latency of the multiply-add.
    Pack even = Pack::all(0), odd = even;
    sweep(size, [&](int i, int lanes) {
      const Pack next = fma(Pack::load(a + i, lanes), Pack::load(b + i, lanes), even);
      even = odd;
      odd = next;
    });
    return (even + odd).sum();
  }

  template <int Count>
  static void add_block(int rows, const double* a, Stride stride, const int* chosen, int first,
                        const double* weights, double* y) {
    const double* column[Count];
    Pack weight[Count];
    for (int k = 0; k < Count; ++k) {
      column[k] = a + stride * (chosen != nullptr ? chosen[first + k] : first + k);
      weight[k] = Pack::all(weights[first + k]);
    }
    sweep(rows, [&](int i, int lanes) {
      Pack sum = Pack::load(y + i, lanes);
      for (int k = 0; k < Count; ++k) sum = fma(weight[k], Pack::load(column[k] + i, lanes), sum);
      sum.store(y + i, lanes);
    });
  }

  static void add_columns(int rows, int count, const double* a, Stride stride, const int* chosen,
                          const double* weights, double* y) {
    int k = 0;
    for (; k + 8 <= count; k += 8) add_block<8>(rows, a, stride, chosen, k, weights, y);
    for (; k + 4 <= count; k += 4) add_block<4>(rows, a, stride, chosen, k, weights, y);
    for (; k + 2 <= count; k += 2) add_block<2>(rows, a, stride, chosen, k, weights, y);
    if (k < count) add_block<1>(rows, a, stride, chosen, k, weights, y);
  }

  template <int Count>
  static void dot_block(int rows, const double* a, Stride stride, const double* x, double* y) {
    Pack sum[Count];
    for (Pack& each : sum) each = Pack::all(0);
    sweep(rows, [&](int i, int lanes) {
      const Pack part = Pack::load(x + i, lanes);
      for (int k = 0; k < Count; ++k) {
        sum[k] = fma(Pack::load(a + k * stride + i, lanes), part, sum[k]);
      }
    });
    for (int k = 0; k < Count; ++k) y[k] = sum[k].sum();
  }

  static void dot_columns(int rows, int count, const double* a, Stride stride, const double* x,
                          double* y) {
    int k = 0;
    for (; k + 8 <= count; k += 8) dot_block<8>(rows, a + k * stride, stride, x, y + k);
    for (; k + 4 <= count; k += 4) dot_block<4>(rows, a + k * stride, stride, x, y + k);
    for (; k < count; ++k) y[k] = dot(rows, a + k * stride, x);
  }

  template <int Count>
  static void symmetric_block(int size, int first, const double* a, const double* x, double* y) {
    const Stride stride = size;
    const double* block = a + first * stride;
    const int below = first + Count;
    Pack weight[Count], sum[Count];
    for (int k = 0; k < Count; ++k) {
      weight[k] = Pack::all(x[first + k]);
      sum[k] = Pack::all(0);
    }
    sweep(size - below, [&](int offset, int lanes) {
      const int i = below + offset;
      const Pack part = Pack::load(x + i, lanes);
      Pack total = Pack::load(y + i, lanes);
      for (int k = 0; k < Count; ++k) {
        const Pack entries = Pack::load(block + k * stride + i, lanes);
        total = fma(entries, weight[k], total);
        sum[k] = fma(entries, part, sum[k]);
      }
      total.store(y + i, lanes);
    });
    for (int k = 0; k < Count; ++k) {
      sweep(Count, [&](int i, int lanes) {
        sum[k] = fma(Pack::load(block + k * stride + first + i, lanes),
                     Pack::load(x + first + i, lanes), sum[k]);
      });
      y[first + k] += sum[k].sum();
    }
  }

  static void add_symmetric(int size, int begin, int end, const double* a, const double* x,
                            double* y) {
    constexpr int kBlock = Pack::registers / 4;
    int j = begin;
    for (; j + kBlock <= end; j += kBlock) symmetric_block<kBlock>(size, j, a, x, y);
    for (; j < end; ++j) symmetric_block<1>(size, j, a, x, y);
  }

  // Indexed reads are plain loads throughout. Gather instructions gain little, and the microcode
  // fix for their side channel makes them several times slower on many CPUs.
  template <bool Absolute>
  static void dot_sparse_columns(int begin, int end, const int* starts, const int* rows,
                                 const double* values, double weight, const double* x, double* y) {
    const Stride end_of_prefetch = starts[end] > kCachedEntries ? starts[end] - 2 * kAhead : 0;
    for (int j = begin; j < end; ++j) {
      Stride k = starts[j];
      const Stride last = starts[j + 1];
      Pack sum = Pack::all(0);
      double total = 0;
      if (last - k >= 4 * kWidth) {
        for (; k + kWidth <= last; k += kWidth) {
          sum = fma(of<Absolute>(Pack::load(values + k, kWidth)),
                    of<Absolute>(Pack::gather(x, rows + k)), sum);
        }
        total = sum.sum();
      }
      for (; k < last; ++k) {
        if (k < end_of_prefetch) prefetch(x + rows[k + 2 * kAhead]);
        total += Absolute ? std::fabs(values[k] * x[rows[k]]) : values[k] * x[rows[k]];
      }
      y[j] = weight * total;
    }
  }

  // `Count` packs of each row, from column `first`. The last pack ends with the row, and may
  // overlap the one before, since stores of part of a pack are slow.
  template <int Count, bool Absolute>
  static void kronecker_strip(const KroneckerRows& a, int begin, int end, int first,
                              const double* x, double* y) {
    const Stride order = a.order;
    const int lanes = Count > 1 || order >= kWidth ? kWidth : a.order;
    const int last =
        first + Count * kWidth < order ? first + (Count - 1) * kWidth : a.order - lanes;
    const auto at = [=](int p) { return p + 1 < Count ? first + p * kWidth : last; };
    const int entries = a.starts[end];
    for (int node = begin; node < end; ++node, y += order) {
      Pack sum[Count];
      const auto add = [&](double weight, const double* row) {
        for (int p = 0; p < Count; ++p) {
          sum[p] = fma(of<Absolute>(Pack::all(weight)),
                       of<Absolute>(Pack::load(row + at(p), lanes)), sum[p]);
        }
      };
      for (Pack& each : sum) each = Pack::all(0);
      for (int k = a.starts[node]; k < a.starts[node + 1]; ++k) {
        const double* later = x + a.rows[k + kAhead < entries ? k + kAhead : k] * order;
        for (int p = 0; p < Count && Count > 1; p += 2) prefetch(later + at(p));
        add(a.values[k], x + a.rows[k] * order);
      }
      for (Pack& each : sum) each = each * Pack::all(a.weight);
      for (int k = 0; a.B != nullptr && k < order; ++k) add(x[node * order + k], a.B + k * order);
      for (int p = 0; p < Count; ++p) sum[p].store(y + at(p), lanes);
    }
  }

  static void multiply_kronecker(const KroneckerRows& a, int begin, int end, const double* x,
                                 double* y) {
    for (int first = 0; first < a.order; first += 3 * kWidth) {
      const int left = a.order - first;
      const auto strip =
          left > 2 * kWidth ? (a.absolute ? kronecker_strip<3, true> : kronecker_strip<3, false>)
          : left > kWidth   ? (a.absolute ? kronecker_strip<2, true> : kronecker_strip<2, false>)
                            : (a.absolute ? kronecker_strip<1, true> : kronecker_strip<1, false>);
      strip(a, begin, end, first, x, y);
    }
  }

  // Newton's method on each group's sum, which is piecewise linear in its shift. It has settled
  // when a pass gives the same shift again. Short groups are padded with variables fixed at zero.
  template <bool Plain>
  static unsigned project(const ShortSimplices& groups) {
    constexpr int kLanes = ShortSimplices::kLanes, kMostPasses = 6;
    const Pack zero = Pack::all(0);
    struct {
      Pack x, weight, lb, ub;
    } rows[ShortSimplices::kLongest][kLanes / kWidth];
    const int* starts = groups.starts;
    double answers[ShortSimplices::kLongest][kLanes], last[kLanes], *shift = groups.shifts;
    for (int lane = 0; lane < kLanes; ++lane) last[lane] = starts[lane + 1] - starts[lane] - 1;
    for (int k = 0; k < groups.longest; ++k) {
      int at[kLanes];
      for (int lane = 0; lane < kLanes; ++lane) {
        at[lane] =
            starts[lane] + k < starts[lane + 1] - 1 ? starts[lane] + k : starts[lane + 1] - 1;
      }
      for (int lane = 0; lane < kLanes; lane += kWidth) {
        const Pack place = Pack::all(k),
                   nearest = place.clip(zero, Pack::load(last + lane, kWidth));
        const auto read = [&](const double* from) {
          return place.if_equal(nearest, Pack::gather(from, at + lane), zero);
        };
        auto& row = rows[k][lane / kWidth];
        row.x = read(groups.x);
        row.weight = read(groups.weight);
        if constexpr (!Plain) row = {row.x, row.weight, read(groups.lb), read(groups.ub)};
      }
    }
    const auto clipped = [&](Pack value, const auto& row) {
      return Plain ? value.clip(zero, Pack::all(HUGE_VAL)) : value.clip(row.lb, row.ub);
    };
    // A shift that is not finite makes its change NaN. No variable was free, and it is given up.
    double change[kLanes];
    for (int pass = 0, is_moving = 1; pass < kMostPasses && is_moving != 0; ++pass) {
      for (int lane = 0; lane < kLanes; lane += kWidth) {
        const Pack before = Pack::load(shift + lane, kWidth);
        Pack excess = zero - Pack::load(groups.totals + lane, kWidth), weights = zero;
        for (int k = 0; k < groups.longest; ++k) {
          const auto& row = rows[k][lane / kWidth];
          const Pack moved = row.x - before * row.weight, kept = clipped(moved, row);
          excess = excess + moved.if_equal(kept, row.x, kept);
          weights = weights + moved.if_equal(kept, row.weight, zero);
        }
        (excess / weights).store(shift + lane, kWidth);
        (excess / weights - before).store(change + lane, kWidth);
      }
      is_moving = 0;
      for (const double each : change) is_moving |= static_cast<int>(each * each > 0);
    }
    for (int k = 0; k < groups.longest; ++k) {
      for (int lane = 0; lane < kLanes; lane += kWidth) {
        auto& row = rows[k][lane / kWidth];
        clipped(row.x - Pack::load(shift + lane, kWidth) * row.weight, row)
            .store(answers[k] + lane, kWidth);
      }
    }
    unsigned unsettled = 0;
    for (int lane = 0; lane < kLanes; ++lane) {
      unsettled |= static_cast<unsigned>(change[lane] != 0) << lane;
      const int size = change[lane] != 0 ? 0 : starts[lane + 1] - starts[lane];
      for (int k = 0; k < size; ++k) groups.x[starts[lane] + k] = answers[k][lane];
    }
    return unsettled;
  }

  static double step_with_momentum(int size, const double* product, const double* c,
                                   const double* weight, const double* x, double alpha, double beta,
                                   double* g, double* other, double* d) {
    Pack sum = Pack::all(0);
    sweep(size, [&](int i, int lanes) {
      const auto load = [=](const double* from) { return Pack::load(from + i, lanes); };
      const Pack last = load(x) - load(other),
                 slope = product != nullptr ? load(product) + load(c) : load(g);
      sum = fma(last, slope - load(g), sum);
      const Pack move = Pack::all(beta) * last - Pack::all(alpha) * load(weight) * slope;
      (load(x) + move).store(other + i, lanes);
      slope.store(g + i, lanes);
      last.store(d + i, lanes);
    });
    return sum.sum();
  }

  static void add_step_products(int size, const double* x, const double* next, const double* d,
                                const double* weight, double* sums) {
    const Pack zero = Pack::all(0);
    Pack with_itself = zero, with_last = zero;
    sweep(size, [&](int i, int lanes) {
      const auto load = [=](const double* from) { return Pack::load(from + i, lanes); };
      const Pack step = load(next) - load(x),
                 scaled = step.if_equal(zero, zero, step / load(weight));
      with_itself = fma(scaled, step, with_itself);
      with_last = fma(scaled, load(d), with_last);
    });
    sums[0] += with_itself.sum();
    sums[1] += with_last.sum();
  }

  static void gather(int count, const int* chosen, double weight, const double* x, double* y) {
    int k = 0;
    for (; k + kWidth <= count; k += kWidth) {
      (Pack::all(weight) * Pack::gather(x, chosen + k)).store(y + k, kWidth);
    }
    for (; k < count; ++k) y[k] = weight * x[chosen[k]];
  }

  // A tile of the product stays in registers; a strip of `a`, packed, stays in the first cache.
  static constexpr int kTileColumns = Pack::registers / 4;
  static constexpr int kStripDepth = 128;

  template <int Packs, int Columns>
  static void subtract_tile(int rows, int depth, const Real* strip, const Real* b, Stride b_stride,
                            Real* c, Stride c_stride) {
    Pack sum[Columns][Packs];
    for (auto& column : sum) {
      for (Pack& each : column) each = Pack::all(0);
    }
    for (int l = 0; l < depth; ++l, strip += Packs * kWidth, b += b_stride) {
      Pack a[Packs];
      for (int p = 0; p < Packs; ++p) a[p] = Pack::load(strip + p * kWidth, kWidth);
      for (int j = 0; j < Columns; ++j) {
        const Pack weight = Pack::all(b[j]);
        for (int p = 0; p < Packs; ++p) sum[j][p] = fma(a[p], weight, sum[j][p]);
      }
    }
    for (int j = 0; j < Columns; ++j) {
      for (int p = 0; p < Packs; ++p) {
        const int lanes = p + 1 < Packs ? kWidth : rows - p * kWidth;
        Real* target = c + j * c_stride + Stride{p} * kWidth;
        (Pack::load(target, lanes) - sum[j][p]).store(target, lanes);
      }
    }
  }

  template <int Packs>
  static void subtract_strip(int rows, int columns, int depth, const double* a, Stride a_stride,
                             const double* b, Stride b_stride, double* c, Stride c_stride) {
    alignas(Pack) double strip[kStripDepth * Packs * kWidth];
    for (int l = 0; l < depth; ++l) {
      for (int p = 0; p < Packs; ++p) {
        const int lanes = p + 1 < Packs ? kWidth : rows - p * kWidth;
        Pack::load(a + l * a_stride + Stride{p} * kWidth, lanes)
            .store(strip + (l * Packs + p) * kWidth, kWidth);
      }
    }
    int j = 0;
    for (; j + kTileColumns <= columns; j += kTileColumns) {
      subtract_tile<Packs, kTileColumns>(rows, depth, strip, b + j, b_stride, c + j * c_stride,
                                         c_stride);
    }
    for (; j + 2 <= columns; j += 2) {
      subtract_tile<Packs, 2>(rows, depth, strip, b + j, b_stride, c + j * c_stride, c_stride);
    }
    if (j < columns) {
      subtract_tile<Packs, 1>(rows, depth, strip, b + j, b_stride, c + j * c_stride, c_stride);
    }
  }

  static void subtract_product(int rows, int columns, int depth, const double* a, Stride a_stride,
                               const double* b, Stride b_stride, double* c, Stride c_stride) {
    for (int l = 0; l < depth; l += kStripDepth) {
      const int deep = depth - l < kStripDepth ? depth - l : kStripDepth;
      for (int i = 0; i < rows; i += 3 * kWidth) {
        const int tall = rows - i < 3 * kWidth ? rows - i : 3 * kWidth;
        const auto strip = tall > 2 * kWidth ? subtract_strip<3>
                           : tall > kWidth   ? subtract_strip<2>
                                             : subtract_strip<1>;
        strip(tall, columns, deep, a + l * a_stride + i, a_stride, b + l * b_stride, b_stride,
              c + i, c_stride);
      }
    }
  }

  static constexpr int kStripRows = 3 * kWidth;

  // Subtracts columns [from, j) of a square from its column j, and divides by the root of the
  // pivot.
  static bool finish_column(int from, int j, const Real* top, Real* square) {
    // Adding and subtracting this rounds tiny entries to zero, so that no product is subnormal.
    const Pack flush = Pack::all(sizeof(Real) == sizeof(float) ? 0x1p-30F : Real(0x1p-100));
    Real* column = square + j * kStripRows;
    for (int i = 0; i < kStripRows; i += kWidth) {
      Pack sum = Pack::load(column + i, kWidth);
      for (int k = from * kStripRows; k < j * kStripRows; k += kStripRows) {
        sum = fma(Pack::load(square + k + i, kWidth), Pack::all(-top[k + j]), sum);
      }
      sum.store(column + i, kWidth);
    }
    if (top == square && !(column[j] > 0)) return false;
    const Real root = top == square ? Real(std::sqrt(double{column[j]})) : top[j * kStripRows + j];
    for (int i = 0; i < kStripRows; i += kWidth) {
      (fma(Pack::load(column + i, kWidth), Pack::all(1 / root), flush) - flush)
          .store(column + i, kWidth);
    }
    for (int i = 0; top == square && i < j; ++i) column[i] = 0;
    return true;
  }

  static bool factor_square(int first, const Real* top, Real* strip) {
    constexpr int kDepth = StripKernel<Real>::kDepth;
    constexpr int kColumns = kStripRows % kTileColumns == 0 ? kTileColumns : kStripRows / 2;
    const auto subtract = [&](int from, int depth, int j) {
      subtract_tile<3, kColumns>(kStripRows, depth, strip + Stride{from} * kStripRows,
                                 top + Stride{from} * kStripRows + j, kStripRows,
                                 strip + Stride{first + j} * kStripRows, kStripRows);
    };
    for (int l = 0; l < first; l += kDepth) {
      for (int j = 0; j < kStripRows; j += kColumns) {
        subtract(l, first - l < kDepth ? first - l : kDepth, j);
      }
    }
    const Stride square = Stride{first} * kStripRows;
    for (int j = 0; j < kStripRows; ++j) {
      if (j > 0 && j % kColumns == 0) subtract(first, j, j);
      if (!finish_column(j - j % kColumns, j, top + square, strip + square)) return false;
    }
    return true;
  }

  static ColumnScan scan_column(int count, const int* rows, const double* values,
                                const double* scale, const double* w) {
    Pack first = Pack::all(0), second = first, peak = first;
    const auto take = [&](const Pack& t, const Pack& weight) {
      const Pack weighted = t * weight;
      first = first + weighted;
      second = fma(weighted, weight, second);
      peak = peak.peak(t);
    };
    if (rows == nullptr) {
      sweep(count, [&](int i, int lanes) {
        take(Pack::load(values + i, lanes) * Pack::load(scale + i, lanes),
             Pack::load(w + i, lanes));
      });
    } else {
      int k = 0;
      for (; k + kWidth <= count; k += kWidth) {
        take(Pack::load(values + k, kWidth) * Pack::gather(scale, rows + k),
             Pack::gather(w, rows + k));
      }
      ColumnScan scan{0, 0, 0};
      if (k > 0) scan = {first.sum(), second.sum(), peak.top()};
      for (; k < count; ++k) {
        const double t = values[k] * scale[rows[k]], weight = w[rows[k]], size = t < 0 ? -t : t;
        scan = {scan.first + t * weight, scan.second + t * weight * weight,
                size > scan.peak ? size : scan.peak};
      }
      return scan;
    }
    return {first.sum(), second.sum(), peak.top()};
  }

  static bool rises(int count, const int* rows) {
    int falls = 0;
    for (int k = 1; k < count; ++k) falls |= static_cast<int>(rows[k] <= rows[k - 1]);
    return falls == 0;
  }

  template <class FloatPack>
  static constexpr Kernels table(const char* name) {
    using Single = KernelBodies<FloatPack>;
    return {name,
            dot,
            add_columns,
            dot_columns,
            add_symmetric,
            dot_sparse_columns<false>,
            dot_sparse_columns<true>,
            multiply_kronecker,
            project<false>,
            project<true>,
            step_with_momentum,
            add_step_products,
            gather,
            subtract_product,
            scan_column,
            rises,
            {Single::kStripRows, Single::factor_square},
            {kStripRows, factor_square}};
  }
};

}  // namespace fastpdip::detail
