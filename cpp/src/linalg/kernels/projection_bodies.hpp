// The kernels of a projected gradient step.
#pragma once

#include "linalg/kernels/pack.hpp"

namespace fastpdip::detail {

template <class Pack>
struct ProjectionBodies {
  static constexpr int kWidth = Pack::width;

  static constexpr int kLanes = ShortSimplices::kLanes;

  /// The k-th variable of `kWidth` groups.
  struct Row {
    Pack x, weight, lb, ub;
  };
  using Table = Row[ShortSimplices::kLongest][kLanes / kWidth];

  template <bool Plain>
  static Pack clipped(Pack value, const Row& row) {
    return Plain ? value.clip(Pack::all(0), Pack::all(HUGE_VAL)) : value.clip(row.lb, row.ub);
  }

  // Short groups are padded with variables that are fixed at zero.
  template <bool Plain, bool Even>
  static void transpose(const ShortSimplices& groups, int longest, Table& rows) {
    const Pack zero = Pack::all(0);
    for (int lane = 0; lane < kLanes; lane += kWidth) {
      const int* starts = groups.starts + lane;
      for (int k = 0; k < longest; ++k) {
        int at[kWidth];
        double is_past[kWidth];
        for (int i = 0; i < kWidth; ++i) {
          is_past[i] = !Even && starts[i] + k >= starts[i + 1];
          at[i] = Even ? i * longest : is_past[i] != 0 ? -k : starts[i] - starts[0];
        }
        const auto read = [&](const double* from) {
          const Pack values = Pack::gather(from + starts[0] + k, at);
          return Even ? values : zero.if_equal(Pack::load(is_past, kWidth), values, zero);
        };
        Row& row = rows[k][lane / kWidth];
        row.x = read(groups.x);
        row.weight = read(groups.weight);
        if constexpr (!Plain) row = {row.x, row.weight, read(groups.lb), read(groups.ub)};
      }
    }
  }

  // Newton's method on each group's sum, which is piecewise linear in its shift. It has settled
  // when a pass gives the same shift again. Where no variable is free, the change is soon NaN.
  template <bool Plain>
  static void find_shifts(const ShortSimplices& groups, int longest, const Table& rows,
                          double* change) {
    constexpr int kMostPasses = 6;
    const Pack zero = Pack::all(0);
    Pack moves = Pack::all(1);
    for (int pass = 0; pass < kMostPasses && moves.top() > 0; ++pass) {
      moves = zero;
      for (int lane = 0; lane < kLanes; lane += kWidth) {
        const Pack before = Pack::load(groups.shifts + lane, kWidth);
        Pack excess = zero - Pack::load(groups.totals + lane, kWidth), weights = zero;
        for (int k = 0; k < longest; ++k) {
          const Row& row = rows[k][lane / kWidth];
          const Pack moved = row.x - before * row.weight, kept = clipped<Plain>(moved, row);
          excess = excess + moved.if_equal(kept, row.x, kept);
          weights = weights + moved.if_equal(kept, row.weight, zero);
        }
        const Pack shift = excess / weights, move = shift - before;
        shift.store(groups.shifts + lane, kWidth);
        move.store(change + lane, kWidth);
        moves = moves.peak(move.if_equal(move, move, zero));
      }
    }
  }

  template <bool Plain>
  static unsigned project(const ShortSimplices& groups) {
    const int *starts = groups.starts, first = starts[0], size = starts[kLanes] - first;
    int longest = 0;
    for (int lane = 0; lane < kLanes; ++lane) {
      const int count = starts[lane + 1] - starts[lane];
      longest = count > longest ? count : longest;
    }
    if (longest > ShortSimplices::kLongest) return ~0U;
    Table rows;
    (size == kLanes * longest ? transpose<Plain, true> : transpose<Plain, false>)(groups, longest,
                                                                                  rows);
    double change[kLanes], shifts[ShortSimplices::kLongest * kLanes + kWidth];
    find_shifts<Plain>(groups, longest, rows, change);
    // Each variable gets its group's shift, or NaN if it is to stay. Later groups overwrite the
    // excess.
    unsigned unsettled = 0;
    for (int lane = 0; lane < kLanes; ++lane) {
      unsettled |= static_cast<unsigned>(change[lane] != 0) << lane;
      const Pack shift = Pack::all(change[lane] != 0 ? NAN : groups.shifts[lane]);
      for (int k = 0; k < longest; k += kWidth) {
        shift.store(shifts + starts[lane] - first + k, kWidth);
      }
    }
    sweep<Pack>(size, [&](int i, int lanes) {
      const auto read = [=](const double* from) { return Pack::load(from + first + i, lanes); };
      const Pack shift = Pack::load(shifts + i, lanes), x = read(groups.x),
                 weight = read(groups.weight);
      const Row row{x, weight, Plain ? x : read(groups.lb), Plain ? x : read(groups.ub)};
      shift.if_equal(shift, clipped<Plain>(x - shift * weight, row), x)
          .store(groups.x + first + i, lanes);
    });
    return unsettled;
  }

  static double step_with_momentum(int size, const double* product, const double* c,
                                   const double* weight, const double* x, double alpha, double beta,
                                   double* g, double* other, double* d) {
    Pack sum = Pack::all(0);
    sweep<Pack>(size, [&](int i, int lanes) {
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
    sweep<Pack>(size, [&](int i, int lanes) {
      const auto load = [=](const double* from) { return Pack::load(from + i, lanes); };
      const Pack step = load(next) - load(x),
                 scaled = step.if_equal(zero, zero, step / load(weight));
      with_itself = fma(scaled, step, with_itself);
      with_last = fma(scaled, load(d), with_last);
    });
    sums[0] += with_itself.sum();
    sums[1] += with_last.sum();
  }
};

}  // namespace fastpdip::detail
