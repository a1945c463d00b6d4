// Products with sparse matrices.
#pragma once

#include "linalg/kernels/pack.hpp"

namespace fastpdip::detail {

template <class Pack>
struct SparseBodies {
  static constexpr int kWidth = Pack::width;

  using Stride = Kernels::Stride;
  // Indexed reads are asked for this many entries ahead, where x is too large to stay cached.
  static constexpr int kAhead = 16, kStreamAhead = 256, kCachedEntries = 500'000;

  /// What is `read_once` does not push the rest out of the cache.
  static void prefetch([[maybe_unused]] const void* address,
                       [[maybe_unused]] bool read_once = false) {
#if defined(__GNUC__)
    read_once ? __builtin_prefetch(address, 0, 0) : __builtin_prefetch(address);
#endif
  }

  template <bool Absolute>
  static Pack of(Pack term) {
    return Absolute ? Pack::all(0).peak(term) : term;
  }

  // Indexed reads are plain loads throughout. Gather instructions gain little, and the microcode
  // fix for their side channel makes them several times slower on many CPUs.
  template <bool Absolute>
  static void dot_sparse_columns(int begin, int end, const int* starts, const int* rows,
                                 const double* values, double weight, const double* x, double* y) {
    const Stride end_of_prefetch = starts[end] > kCachedEntries ? starts[end] - kStreamAhead : 0;
    for (int j = begin; j < end; ++j) {
      Stride k = starts[j];
      const Stride last = starts[j + 1];
      Pack sum = Pack::all(0);
      double total = 0;
      if (k < end_of_prefetch) {
        prefetch(values + k + kStreamAhead, true);
        prefetch(values + k + kStreamAhead - 8, true);
        prefetch(rows + k + kStreamAhead, true);
      }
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
};

}  // namespace fastpdip::detail
