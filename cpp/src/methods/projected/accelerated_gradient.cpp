#include "methods/projected/accelerated_gradient.hpp"

#include "linalg/kernels.hpp"
#include "runtime/runtime.hpp"

namespace fastpdip::detail {
namespace {

constexpr int kCachedVariables = 1024;  // of a block, which stays in the cache
// With curvatures up to L, the steps converge if alpha < 2 (1 + beta) / L. L is taken as a margin
// over the first curvature that is seen, and later over any that exceeds it.
constexpr double kShareOfLongestStep = 0.9, kFirstMargin = 2, kMargin = 1.2;
// A direction of curvature m is damped critically by beta = (1 - sqrt(alpha m))^2. That of the last
// step is a mean, which overstates the least.
constexpr double kShareOfDamping = 0.7;

}  // namespace

/// d'Hd, d+'Dd+ and d'Dd+, for the last step d and the new one d+.
struct AcceleratedGradient::Sums : Eigen::Array3d {};

AcceleratedGradient::Sums AcceleratedGradient::step(SimplexPoint& point, bool has_gradient,
                                                    double alpha, double beta) {
  const Hessian& H = *problem_.H;
  const Groups& groups = problem_.groups;
  const bool is_fused = H.has(Hessian::rows_apart) && groups.count() >= kMostParts;
  if (!is_fused && !has_gradient) H.multiply(point.x, product_);
  return groups.sum_over([&](int first_group, int end_group) {
    thread_local std::vector<double> buffer;
    Sums sums{Eigen::Array3d::Zero()};
    for (int group = first_group, next = group; group < end_group; group = next) {
      const int first = groups.begin(group);
      while (next < end_group && groups.begin(next) - first < kCachedVariables) {
        next = std::min(next + ShortSimplices::kLanes, end_group);
      }
      const int count = groups.begin(next) - first;
      double *d = room(buffer, 2 * Offset{count}), *own = d + count;
      const double *x = &point.x[first], *c = &problem_.c[first], *weight = &weight_[first];
      double *g = &point.gradient[first], *other = &other_[first];
      if (is_fused && !has_gradient) H.multiply_rows(point.x.data(), first, first + count, own);
      const double* product = has_gradient ? nullptr : is_fused ? own : &product_[first];
      sums[0] +=
          kernels().step_with_momentum(count, product, c, weight, x, alpha, beta, g, other, d);
      shifts_.segment(group, next - group) *= alpha / alpha_;
      problem_.project(group, next, weight_, other_, &shifts_[group]);
      kernels().add_step_products(count, x, other, d, weight, &sums[1]);
    }
    return sums;
  });
}

// The momentum is dropped when the step is too long, or when the gradient works against it.
void AcceleratedGradient::advance(SimplexPoint& point, int steps) {
  if (other_.size() == 0) {
    assign(other_, point.x);
    assign(shifts_, -alpha_ * point.multiplier);
    restarts_ = true;
  }
  for (int k = 0; k < steps; ++k) {
    const double beta = restarts_ ? 0 : beta_, share = restarts_ ? 1 : 2 * kShareOfLongestStep;
    const double alpha = share * (1 + beta) / (most_curvature_ > 0 ? most_curvature_ : 2);
    const Sums sums = step(point, k == 0, alpha, beta);
    point.x.swap(other_);
    alpha_ = alpha;
    restarts_ = most_curvature_ == 0 || beta * sums[2] > sums[1];
    const double curvature = sums[0] / std::exchange(length_, sums[1]);
    if (k > 0 && curvature > 0 && std::isfinite(curvature)) {
      if (curvature > most_curvature_) {
        most_curvature_ = (most_curvature_ == 0 ? kFirstMargin : kMargin) * curvature;
        restarts_ = true;
      }
      beta_ = std::pow(1 - std::min(1.0, kShareOfDamping * std::sqrt(alpha * curvature)), 2);
    }
    Runtime::spend(problem_.H->product_cost());
  }
}

}  // namespace fastpdip::detail
