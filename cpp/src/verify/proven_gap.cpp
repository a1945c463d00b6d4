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

// The gradient of the variable at which filling in rising order reaches the total, by selection.
double ProvenGap::knapsack_multiplier(int group, const Vector& gradient) {
  const int first = problem_.groups.begin(group), count = problem_.groups.end(group) - first;
  double spare = problem_.totals[group] - problem_.lb.segment(first, count).sum();
  int* low = room(order_, count);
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
double ProvenGap::error_of(const SimplexPoint& point, double linear_terms) {
  const double gap = point.quality.gap, error = tolerance_.ratio(gap, point.terms);
  if (error <= 1) return error;
  const double norm_bound = problem_.root.dot(point.x.cwiseAbs()),
               share = kRoundOff / 2 + problem_.indefiniteness;
  if (tolerance_.ratio(gap, point.terms,
                       share * norm_bound * norm_bound + kRoundOff * linear_terms) > 1) {
    return error;
  }
  absolute_product_.resize(point.x.size());
  problem_.H->multiply_absolute(point.x.data(), absolute_product_.data());
  return tolerance_.ratio(
      gap, point.terms,
      share * absolute_product_.dot(point.x.cwiseAbs()) + kRoundOff * linear_terms);
}

void ProvenGap::measure(SimplexPoint& point) {
  const Groups& groups = problem_.groups;
  point.gradient.resize(problem_.size());
  point.multiplier.resize(groups.count());
  problem_.H->multiply(point.x.data(), point.gradient.data());
  const double quadratic = point.x.dot(point.gradient) / 2;
  const double linear_terms = problem_.c.cwiseProduct(point.x).lpNorm<1>();
  point.gradient += problem_.c;

  const double *x = point.x.data(), *g = point.gradient.data(), *c = problem_.c.data();
  const double *lb = problem_.lb.data(), *ub = problem_.ub.data();
  double gap = 0, miss = 0, relative_miss = 0, worst_relative_gap = 0, residual = 0;
  for (int group = 0; group < groups.count(); ++group) {
    const int first = groups.begin(group), end = groups.end(group);
    double multiplier = g[first], own_gap = 0, own_terms = kTiny, sum = 0, size = kTiny,
           norm_bound = 0;
    // Without a proven gap, a distant bound counts as being no farther than the size of x.
    const bool is_open = group == groups.open;
    const double reach =
        is_open && !problem_.has_proven_gap
            ? largest(point.x.segment(first, end - 1 - first)) + kEpsilon * problem_.extent
            : kInfinity;
    if (problem_.capped) {
      multiplier = is_open ? 0 : knapsack_multiplier(group, point.gradient);
      for (int i = first; i < end; ++i) {
        own_gap += g[i] < multiplier ? (multiplier - g[i]) * std::min(ub[i] - x[i], reach) : 0;
        residual = std::max(residual, x[i] < ub[i] ? multiplier - g[i] : 0);
      }
    } else {
      for (int i = first + 1; i < end; ++i) multiplier = std::min(multiplier, g[i]);
    }
    for (int i = first; i < end - static_cast<int>(is_open); ++i) {
      own_gap += std::max(g[i] - multiplier, 0.0) * std::min(x[i] - lb[i], reach);
      own_terms += (std::abs(g[i] - c[i]) + std::abs(c[i])) * std::abs(x[i]);
      residual = std::max(residual, x[i] > lb[i] ? g[i] - multiplier : 0);
      sum += x[i];
      size += std::abs(x[i]);
      norm_bound += problem_.root[i] * std::abs(x[i]);
    }
    own_terms += kLeastTerms * norm_bound * norm_bound;
    point.multiplier[group] = multiplier;
    gap += own_gap;
    const double own_miss = is_open ? 0 : std::abs(sum - problem_.totals[group]);
    miss = std::max(miss, own_miss);
    if (own_gap > worst_relative_gap * own_terms) worst_relative_gap = own_gap / own_terms;
    if (own_miss > relative_miss * size) relative_miss = own_miss / size;
  }

  Quality& quality = point.quality;
  point.worst_relative_gap = worst_relative_gap;
  point.terms = std::abs(quadratic) + linear_terms;
  point.variable = quadratic + problem_.c.dot(point.x);
  quality.objective = point.variable + problem_.constant;
  quality.gap = quality.complementarity = gap;
  quality.primal_residual = miss;
  quality.dual_residual = residual;
  const double infeasibility =
      std::min(tolerance_.ratio(miss, 0),
               tolerance_.relative > 0 ? relative_miss / std::max(tolerance_.relative, kRoundOff)
                                       : kInfinity);
  quality.error = std::isfinite(point.terms)
                      ? std::max(error_of(point, linear_terms), infeasibility)
                      : kInfinity;
  quality.merit = gap;
}

}  // namespace fastpdip::detail
