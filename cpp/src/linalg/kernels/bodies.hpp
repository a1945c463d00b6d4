// The dense kernels, and the table of all.
#pragma once

#include "linalg/kernels/projection_bodies.hpp"
#include "linalg/kernels/sparse_bodies.hpp"

namespace fastpdip::detail {

template <class Pack>
struct KernelBodies {
  using Stride = Kernels::Stride;
  using Real = typename Pack::Real;
  static constexpr int kWidth = Pack::width;

  static double dot(int size, const double* a, const double* b) {
    // Two sums hide the latency of the multiply-add.
    Pack even = Pack::all(0), odd = even;
    sweep<Pack>(size, [&](int i, int lanes) {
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
    sweep<Pack>(rows, [&](int i, int lanes) {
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
    sweep<Pack>(rows, [&](int i, int lanes) {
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
    sweep<Pack>(size - below, [&](int offset, int lanes) {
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
      sweep<Pack>(Count, [&](int i, int lanes) {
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
      sweep<Pack>(count, [&](int i, int lanes) {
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
    using Sparse = SparseBodies<Pack>;
    using Projection = ProjectionBodies<Pack>;
    using Single = KernelBodies<FloatPack>;
    return {name,
            dot,
            add_columns,
            dot_columns,
            add_symmetric,
            Sparse::template dot_sparse_columns<false>,
            Sparse::template dot_sparse_columns<true>,
            Sparse::multiply_kronecker,
            Projection::template project<false>,
            Projection::template project<true>,
            Projection::step_with_momentum,
            Projection::add_step_products,
            gather,
            subtract_product,
            scan_column,
            rises,
            {Single::kStripRows, Single::factor_square},
            {kStripRows, factor_square}};
  }
};

}  // namespace fastpdip::detail
