#include "problem/simplices.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>

#include "linalg/kernels.hpp"

namespace fastpdip::detail {

void Simplices::close_open_group(Vector& x) const {
  if (groups.open < 0) return;
  const int first = groups.begin(groups.open), count = groups.open_slack() - first;
  auto members = x.segment(first, count);
  members = members.cwiseMax(lb.segment(first, count)).cwiseMin(ub.segment(first, count));
  x[groups.open_slack()] = totals[groups.open] - members.sum();
}

void Simplices::centre(Vector& x) const {
  x = (lb + ub) / 2;
  close_open_group(x);
  for (int group = 0; group < groups.count(); ++group) {
    if (group == groups.open) continue;
    const int first = groups.begin(group), end = groups.end(group);
    double spare = totals[group], capacity = 0;
    for (int i = first; i < end; ++i) spare -= lb[i];
    spare = std::max(spare, 0.0);
    // Twice the spare, so that a lone variable with a distant cap is not put on it.
    for (int i = first; i < end; ++i) capacity += x[i] = std::min(ub[i] - lb[i], 2 * spare);
    const double share = capacity > 0 ? std::min(spare / capacity, 1.0) : 0;
    for (int i = first; i < end; ++i) x[i] = std::min(lb[i] + share * x[i], ub[i]);
  }
}

void Simplices::fill_greedily(const Vector& cost, Vector& x, Indices& work) const {
  x = lb.cwiseMax(0).cwiseMin(ub);
  close_open_group(x);
  for (int group = 0; group < groups.count(); ++group) {
    if (group == groups.open) continue;
    const int first = groups.begin(group), count = groups.end(group) - first;
    double missing = totals[group] - x.segment(first, count).sum();
    const double sign = missing > 0 ? 1 : -1;
    const auto dearer = [&](int a, int b) { return sign * cost[a] > sign * cost[b]; };
    int* order = room(work, count);
    std::iota(order, order + count, first);
    for (int left = count; left > 0 && sign * missing > 0; --left) {
      // Most groups are filled by their cheapest variable, so only the rest are sorted.
      if (left == count) {
        std::iter_swap(std::max_element(order, order + count, dearer), order + count - 1);
      }
      if (left == count - 1) std::sort(order, order + left, dearer);
      const int i = order[left - 1];
      const double wanted = x[i] + missing;
      x[i] = std::clamp(wanted, lb[i], ub[i]);
      missing = wanted - x[i];
    }
  }
}

// Each pass finds the shift as if no open variable were clipped, then closes those on the side that
// overshoots more (Bitran and Hax).
double Simplices::project_group(int group, const Vector& weight, Vector& x) const {
  if (group == groups.open) return close_open_group(x), 0;
  thread_local Indices work;
  int count = groups.end(group) - groups.begin(group);
  int* open = room(work, count);
  std::iota(open, open + count, groups.begin(group));
  double total = totals[group], shift = 0;
  while (count > 0) {
    double sum = 0, weights = 0, under = 0, over = 0;
    for (int k = 0; k < count; ++k) {
      sum += x[open[k]];
      weights += weight[open[k]];
    }
    const double multiplier = (sum - total) / weights;
    shift += multiplier;
    for (int k = 0; k < count; ++k) {
      const int i = open[k];
      x[i] -= multiplier * weight[i];
      under += std::max(lb[i] - x[i], 0.0);
      over += std::max(x[i] - ub[i], 0.0);
    }
    if (!(under + over > 0)) break;
    const double sign = under >= over ? 1 : -1;
    const Vector& bound = under >= over ? lb : ub;
    int kept = 0;
    for (int k = 0; k < count; ++k) {
      const int i = open[k];
      const bool closes = sign * (x[i] - bound[i]) < 0;
      x[i] = closes ? bound[i] : x[i];
      total -= closes ? bound[i] : 0;
      open[kept] = i;
      kept += static_cast<int>(!closes);
    }
    count = kept;
  }
  return shift;
}

void Simplices::project(int first, int end, const Vector& weight, Vector& x, double* shifts) const {
  constexpr int kLanes = ShortSimplices::kLanes;
  for (int group = first; group < end; group += kLanes) {
    const int count = std::min(kLanes, end - group);
    std::array<double, kLanes> none{};
    double* own = shifts != nullptr ? shifts + (group - first) : none.data();
    const bool fills_lanes =
        count == kLanes && (groups.open < group || groups.open >= group + count);
    const auto kernel = is_plain ? kernels().project_plain : kernels().project;
    const unsigned unsettled = fills_lanes
                                   ? kernel({&groups.starts[group], &totals[group], lb.data(),
                                             ub.data(), weight.data(), x.data(), own})
                                   : ~0U;
    for (int lane = 0; lane < count && unsettled != 0; ++lane) {
      if ((unsettled >> lane & 1) != 0) own[lane] = project_group(group + lane, weight, x);
    }
  }
}

void Simplices::project(const Vector& weight, Vector& x) const {
  groups.pass_over([&](int first, int end) { project(first, end, weight, x, nullptr); });
}

void Simplices::repair_group(int group, Vector& x) const {
  if (group == groups.open) return close_open_group(x);
  const int first = groups.begin(group), end = groups.end(group);
  double missing = totals[group], size = 0;
  for (int i = first; i < end; ++i) {
    missing -= x[i] = std::clamp(x[i], lb[i], ub[i]);
    size += std::abs(x[i]);
  }
  if (std::abs(missing) <= 2 * kEpsilon * size) return;
  // The missing amount is shared in proportion to each variable's distance from the nearest of
  // lb, ub and zero. So a variable on a bound or at zero does not move.
  const auto clearance = [&](int i) {
    return std::min({x[i] - lb[i], ub[i] - x[i], std::abs(x[i])});
  };
  double clearances = 0;
  for (int i = first; i < end; ++i) clearances += clearance(i);
  if (clearances >= std::abs(missing)) {
    const double share = missing / clearances;
    for (int i = first; i < end; ++i) {
      x[i] = std::clamp(x[i] + share * clearance(i), lb[i], ub[i]);
    }
    return;
  }
  const double negligible = (end - first) * kEpsilon * size;
  for (const bool only_free : {true, false}) {
    for (int i = first; i < end && std::abs(missing) > negligible; ++i) {
      if (only_free && !is_free(i, x[i])) continue;
      const double wanted = x[i] + missing;
      x[i] = std::clamp(wanted, lb[i], ub[i]);
      missing = wanted - x[i];
    }
  }
}

void Simplices::repair(Vector& x) const {
  groups.for_each([&](int group) { repair_group(group, x); });
}

}  // namespace fastpdip::detail
