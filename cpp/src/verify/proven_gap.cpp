#include "verify/proven_gap.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace fastpdip::detail {

namespace {

// A group's terms include this share of (sum of root_i |x_i|)^2, an upper bound on its |x|'|H||x|,
// so that its relative gap is defined where the gradient cancels to zero.
constexpr double kLeastTerms = 1e-4;

}  // namespace

struct ProvenGap::Sums {
  double gap = 0, quadratic = 0, linear = 0, linear_terms = 0, norm_bound = 0;
  double miss = 0, relative_miss = 0, relative_gap = 0, residual = 0,
         gradient_terms = 0;  // the largest of each

  void operator+=(const Sums& more) {
    *this = {gap + more.gap,
             quadratic + more.quadratic,
             linear + more.linear,
             linear_terms + more.linear_terms,
             norm_bound + more.norm_bound,
             std::max(miss, more.miss),
             std::max(relative_miss, more.relative_miss),
             std::max(relative_gap, more.relative_gap),
             std::max(residual, more.residual),
             std::max(gradient_terms, more.gradient_terms)};
  }
};

// The gradient of the variable at which filling in rising order reaches the total, by selection.
double ProvenGap::knapsack_multiplier(int group, const Vector& gradient) const {
  thread_local Indices order;
  const int first = problem_.groups.begin(group), count = problem_.groups.end(group) - first;
  double spare = problem_.totals[group] - problem_.lb.segment(first, count).sum();
  int* low = room(order, count);
  int* high = low + count;
  std::iota(low, high, first);
  while (high - low > 1) {
    int* middle = low + (high - low) / 2;
    std::nth_element(low, middle, high, [&](int a, int b) { return gradient[a] < gradient[b]; });
    double capacity = 0;
    for (const int* i = low; i < middle; ++i) capacity += problem_.ub[*i] - problem_.lb[*i];
    if (capacity >= spare) {
      high = middle;
    } else {
      spare -= capacity;
      low = middle;
    }
  }
  return gradient[*low];
}

// The round-off allowance needs |H||x|, which is formed only when a bound on it could decide.
double ProvenGap::error_of(const SimplexPoint& point, const Sums& sums) {
  const double share = kRoundOff / 2 + problem_.indefiniteness;
  const auto error_with = [&](double curvature_terms) {
    return tolerance_.ratio(sums.gap, point.terms,
                            share * curvature_terms + kRoundOff * sums.linear_terms);
  };
  const double error = tolerance_.ratio(sums.gap, point.terms);
  if (error <= 1 || error_with(sums.norm_bound * sums.norm_bound) > 1) return error;
  absolute_product_.resize(point.x.size());
  problem_.H->multiply_absolute(point.x.data(), absolute_product_.data());
  return error_with(absolute_product_.dot(point.x.cwiseAbs()));
}

// The gradient comes in as Hx. A slope toward a near bound is a residual only as far as the slack.
ProvenGap::Sums ProvenGap::measure_groups(int first_group, int end_group,
                                          SimplexPoint& point) const {
  const Groups& groups = problem_.groups;
  const double *x = point.x.data(), *c = problem_.c.data();
  const double *lb = problem_.lb.data(), *ub = problem_.ub.data();
  double* g = point.gradient.data();
  Sums sums;
  for (int group = first_group; group < end_group; ++group) {
    const int first = groups.begin(group), end = groups.end(group);
    const bool is_open = group == groups.open;
    double multiplier = kInfinity, terms = kTiny, sum = 0, size = kTiny;
    Sums own;
    for (int i = first; i < end - static_cast<int>(is_open); ++i) {
      own.quadratic += x[i] * g[i] / 2;
      own.linear += x[i] * c[i];
      own.linear_terms += std::abs(x[i] * c[i]);
      own.norm_bound += problem_.root[i] * std::abs(x[i]);
      terms += std::abs(x[i] * g[i]);
      sum += x[i];
      size += std::abs(x[i]);
      multiplier = std::min(multiplier, g[i] += c[i]);
    }
    // Without a proven gap, a distant bound counts as being no farther than the size of x.
    const double reach =
        is_open && !problem_.has_proven_gap
            ? largest(point.x.segment(first, end - 1 - first)) + kEpsilon * problem_.extent
            : kInfinity;
    if (problem_.capped) {
      multiplier = is_open ? 0 : knapsack_multiplier(group, point.gradient);
      for (int i = first; i < end; ++i) {
        own.gap += g[i] < multiplier ? (multiplier - g[i]) * std::min(ub[i] - x[i], reach) : 0;
        own.residual = std::max(own.residual,
                                std::min(multiplier - g[i], (ub[i] - x[i]) * problem_.curvature));
      }
    }
    for (int i = first; i < end - static_cast<int>(is_open); ++i) {
      own.gap += std::max(g[i] - multiplier, 0.0) * std::min(x[i] - lb[i], reach);
      own.residual =
          std::max(own.residual, std::min(g[i] - multiplier, (x[i] - lb[i]) * problem_.curvature));
    }
    point.multiplier[group] = multiplier;
    own.miss = is_open ? 0 : std::abs(sum - problem_.totals[group]);
    own.relative_miss = own.miss / size;
    own.gradient_terms =
        std::abs(multiplier + problem_.offset[group]) + own.norm_bound * own.norm_bound / size;
    own.relative_gap =
        own.gap / (terms + own.linear_terms + kLeastTerms * own.norm_bound * own.norm_bound);
    sums += own;
  }
  return sums;
}

void ProvenGap::measure(SimplexPoint& point) {
  resize_for_pass(point.multiplier, problem_.groups.count());
  problem_.H->multiply(point.x, point.gradient);
  const Sums sums = problem_.groups.sum_over(
      [&](int first, int end) { return measure_groups(first, end, point); });
  Quality& quality = point.quality;
  point.worst_relative_gap = sums.relative_gap;
  point.gradient_terms = sums.gradient_terms;
  point.terms = std::abs(sums.quadratic) + sums.linear_terms;
  point.variable = sums.quadratic + sums.linear;
  quality.objective = point.variable + problem_.constant;
  quality.gap = quality.complementarity = quality.merit = sums.gap;
  quality.noise = kRoundOff * (point.terms + std::abs(problem_.constant));
  quality.primal_residual = sums.miss;
  quality.dual_residual = sums.residual;
  const double infeasibility = std::min(
      tolerance_.ratio(sums.miss, 0),
      tolerance_.relative > 0 ? sums.relative_miss / std::max(tolerance_.relative, kRoundOff)
                              : kInfinity);
  quality.error =
      std::isfinite(point.terms) ? std::max(error_of(point, sums), infeasibility) : kInfinity;
}

}  // namespace fastpdip::detail
