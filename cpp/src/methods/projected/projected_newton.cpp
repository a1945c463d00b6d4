#include "methods/projected/projected_newton.hpp"

#include <algorithm>

#include "linalg/kernels.hpp"

namespace fastpdip::detail {
namespace {

constexpr int kLeastProjected = 500;  // variables; below that a dense factor costs little
// The answer is offered once the gradient on the face is under this share of its terms. That norm
// can hide a few variables, so if the verifier objects, the share is lowered.
constexpr double kStationary = 1e-13, kStationaryCut = 1e-2;
// While the face is changing, a step shrinks the gradient only to this multiple of the share that
// changes, and within these limits.
constexpr double kForcingPerChurn = 3, kLoosestForcing = 0.1, kTightestForcing = 1e-3;
constexpr int kMostHalvings = 20;
constexpr Source kProjectedSource{Method::working_set, LinearSolver::cg};

}  // namespace

bool ProjectedNewton::suits(const Problem& problem, const Presolve& presolve) {
  const Hessian& H = problem.H();
  return presolve.kept_rows() == 0 && H.size() >= kLeastProjected && H.diagonal().minCoeff() > 0 &&
         !H.has_factors() &&
         (H.product_cost() < 0.1 * H.size() * H.size() || H.is_weakly_coupled());
}

ProjectedNewton::ProjectedNewton(const Context& context, double most_work)
    : problem_(context.problem),
      presolve_(context.presolve),
      most_work_(most_work),
      product_cost_(problem_.H().product_cost() + 10.0 * problem_.variables()),
      product_(problem_.variables()) {}

void ProjectedNewton::measure() {
  point_.multiply(problem_);
  point_.price(problem_);
  work_ += 3 * product_cost_;
  choose_face();
}

// The face holds the free variables, and those that the gradient would take off their bounds.
void ProjectedNewton::choose_face() {
  const auto x = point_.x.array(), g = point_.reduced.array();
  const auto can_rise = x < presolve_.ub().array();
  const auto can_fall = x > presolve_.lb().array();
  const auto is_free = can_rise && can_fall;
  weights_ = (is_free || (can_rise && g < 0) || (can_fall && g > 0))
                 .select(problem_.H().diagonal().cwiseInverse(), 0);
  slope_ = std::sqrt(point_.reduced.cwiseAbs2().dot(weights_));
  const auto size = static_cast<double>((weights_.array() > 0).count());
  churn_ = (size - static_cast<double>(is_free.count()) + blocked_) / std::max(size, 1.0);
}

// Conjugate gradients, preconditioned by the diagonal. False if they found no direction.
bool ProjectedNewton::find_direction(double reduction, double work_limit) {
  const int n = problem_.variables();
  direction_.setZero(n);
  residual_ = -point_.reduced;
  conjugate_ = weights_.cwiseProduct(residual_);
  double size = slope_ * slope_;
  const double target = reduction * reduction * size;
  for (int steps = 0; size > target && work_ < work_limit; ++steps) {
    if (steps % 8 == 7) Runtime::poll();
    problem_.H().multiply(conjugate_.data(), product_.data());
    work_ += product_cost_;
    const double curvature = kernels().dot(n, conjugate_.data(), product_.data());
    if (!(curvature > 0)) break;
    const double step = size / curvature, last_size = size;
    direction_ += step * conjugate_;
    residual_ -= step * product_;
    product_ = weights_.cwiseProduct(residual_);
    size = kernels().dot(n, residual_.data(), product_.data());
    conjugate_ = product_ + size / last_size * conjugate_;
  }
  return size < kInfinity && !direction_.isZero(0);
}

// Backtracks along the projected path until the objective falls.
bool ProjectedNewton::search() {
  Vector &trial = conjugate_, &change = residual_;
  for (int halvings = 0; halvings < kMostHalvings; ++halvings, direction_ /= 2) {
    trial = (point_.x + direction_).cwiseMax(presolve_.lb()).cwiseMin(presolve_.ub());
    change = trial - point_.x;
    problem_.H().multiply(change.data(), product_.data());
    work_ += 2 * product_cost_;
    if (!(change.dot(point_.reduced + product_ / 2) < 0)) continue;
    blocked_ = static_cast<int>((trial.array() != (point_.x + direction_).array()).count());
    point_.x.swap(trial);
    return true;
  }
  return false;
}

void ProjectedNewton::run(Start start, Incumbent& incumbent, Budget& budget) {
  work_ = 0;
  blocked_ = start.guess != nullptr ? 0 : problem_.variables();
  point_.x = start.guess != nullptr ? start.guess->x : Vector::Zero(problem_.variables());
  point_.x = point_.x.cwiseMax(presolve_.lb()).cwiseMin(presolve_.ub());
  point_.y.setZero(problem_.rows());
  measure();
  has_point_ = true;
  for (double largest_slope = slope_, share = kStationary; budget.has_spare_iterations();) {
    const double terms =
        std::sqrt((point_.product.cwiseAbs() + problem_.q.cwiseAbs()).cwiseAbs2().dot(weights_));
    largest_slope = std::max(largest_slope, slope_);
    if (incumbent.wants_early(slope_ / terms) &&
        incumbent.offer(point_, kProjectedSource).passes()) {
      return;
    }
    if (slope_ <= share * terms) {
      has_point_ = false;
      if (incumbent.offer(point_, kProjectedSource).passes() || share < kEpsilon) return;
      share *= kStationaryCut;
    }
    const double enough = share * terms,
                 work_limit = most_work_ * (1 + std::log10(largest_slope / slope_));
    if (!(work_ < work_limit)) {
      has_point_ =
          has_point_ && slope_ < kTightestForcing * largest_slope;  // or it is no good start
      return;
    }
    budget.begin_iteration();
    const double forcing =
        churn_ > 0 ? std::clamp(kForcingPerChurn * churn_, kTightestForcing, kLoosestForcing)
                   : kTightestForcing * kTightestForcing;
    if (!find_direction(std::max(forcing, enough / slope_ / 2), work_limit) || !search()) return;
    const double last_slope = slope_, last_churn = churn_;
    measure();
    has_point_ = true;
    budget.end_iteration(point_.figures(problem_, presolve_), true);
    if (churn_ + last_churn == 0 && slope_ > last_slope / 2) return;  // round-off is what is left
  }
}

void ProjectedNewton::offer_best(Incumbent& incumbent) {
  if (has_point_) incumbent.offer(point_, kProjectedSource);
}

}  // namespace fastpdip::detail
