// The kernels of a projected gradient step.
#pragma once

#include "linalg/kernels/pack.hpp"

namespace fastpdip::detail {

template <class Pack>
struct ProjectionBodies {
  static constexpr int kWidth = Pack::width;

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
