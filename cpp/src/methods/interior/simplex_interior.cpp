#include "methods/interior/simplex_interior.hpp"

#include "methods/interior/start.hpp"

namespace fastpdip::detail {
namespace {

// A try on the face before the end needs this few changes in the active set, and a gap that has
// fallen by this factor since the last try.
constexpr double kSettledShare = 0.01, kRetryGain = 1e-2;
constexpr double kWarmCentring = 0.01;  // how far a guess is moved toward the centre

}  // namespace

// Variables that the centre leaves on a bound have no room to move, so they are pinned.
void SimplexInterior::build_model() {
  Vector centre;
  problem_.centre(centre);
  model_.H = problem_.H;
  model_.groups = &problem_.groups;
  model_.A = problem_.groups.to_sparse();
  model_.b = problem_.totals;
  model_.lb = problem_.lb;
  model_.ub = problem_.ub;
  model_.extent = problem_.extent;
  for (int i = 0; i < problem_.size(); ++i) {
    const double clearance = std::min(centre[i] - problem_.lb[i], problem_.ub[i] - centre[i]);
    if (clearance <= 1e3 * kEpsilon * std::abs(centre[i])) model_.lb[i] = model_.ub[i] = centre[i];
  }
  model_.c = problem_.c;
  model_.list_bounds();
}

void SimplexInterior::place_start(const Solution* guess) {
  problem_.centre(measured_.x);
  if (guess != nullptr) {
    form_.embed(guess->x, x_);
    problem_.repair(x_);
    measured_.x = (kWarmCentring * measured_.x + (1 - kWarmCentring) * x_)
                      .cwiseMax(model_.lb)
                      .cwiseMin(model_.ub);
  }
  if (loop_->method() == Method::path_following) {
    start_as_report(model_, measured_.x, context_.settings.seed, loop_->iterate());
  } else {
    start_inside(model_, measured_.x, loop_->iterate());
  }
}

void SimplexInterior::run(Start start, Incumbent& incumbent, Budget& budget) {
  best_error_ = kInfinity;
  working_set_.forget_best();
  if (model_.H == nullptr) build_model();
  model_.c = problem_.c;
  if (!loop_ || model_.curvature != problem_.curvature) {
    model_.curvature = problem_.curvature;
    loop_.reset();
    loop_ = std::make_unique<InteriorPoint>(model_, context_.settings, context_.ordering);
  }
  place_start(start.guess);
  guess_.reset();
  loop_->begin();
  const Iterate& iterate = loop_->iterate();
  double error_at_last_try = kInfinity;
  while (!loop_->has_stalled()) {
    budget.begin_iteration();
    if (!loop_->step()) return;
    Quality quality = measure(iterate);
    if (loop_->method() == Method::path_following) quality = as_the_report(quality);
    if (quality.error < best_error_ || quality.passes()) {
      best_error_ = quality.error;
      best_ = iterate;
    }
    budget.end_iteration(quality, false);
    if (quality.passes() && incumbent.wants_early(quality.gap / measured_.terms) &&
        offer(iterate, incumbent).passes()) {
      return;
    }
    const bool is_settled = guess_.observe(model_, iterate) <= kSettledShare * problem_.size();
    const bool is_ending = loop_->has_stalled() || (quality.passes() && error_at_last_try > 1);
    if (polishes(context_.settings) &&
        (is_ending || (is_settled && quality.error < kRetryGain * error_at_last_try))) {
      error_at_last_try = quality.error;
      x_ = iterate.x;
      guess_.snap(model_, x_);
      if (working_set_.finish(x_, is_ending, source(), incumbent, budget)) return;
    }
    if (quality.passes() && offer(iterate, incumbent).passes()) return;
  }
  // Iterates never reach their bounds. If the objective's terms all vanish at the optimum, they
  // shrink with the gap and no iterate passes the relative test. So tiny slacks are set to zero.
  Iterate limit = iterate;
  for (int j = 0; j < model_.bounds.count(); ++j) {
    if (limit.s[j] < kEpsilon * problem_.extent) {
      limit.x[model_.bounds.index[j]] = model_.bounds.value[j];
    }
  }
  measure(limit);
  offer(limit, incumbent);
}

Quality SimplexInterior::measure(const Iterate& iterate) {
  measured_.x = iterate.x;
  problem_.repair(measured_.x);
  gap_.measure(measured_);
  Quality quality = measured_.quality;
  quality.complementarity = iterate.s.dot(iterate.z);
  quality.dual_residual = loop_->residuals().dual_norm;
  return quality;
}

// The report goes on until the complementarity is small beside the objective, or is round-off.
Quality SimplexInterior::as_the_report(Quality quality) const {
  const double norm_bound = problem_.root.dot(measured_.x.cwiseAbs());
  const double round_off =
      kEpsilon *
      (measured_.terms + kEpsilon * (norm_bound * norm_bound +
                                     problem_.curvature * problem_.extent * problem_.extent));
  quality.gap = quality.complementarity;
  quality.error = std::max(
      quality.error,
      Tolerance(context_.settings).ratio(quality.gap, std::abs(quality.objective), round_off));
  return quality;
}

// Path-following answers with its own multipliers and their gap, as the report does. Those never
// reach zero, so a point whose proven gap is exactly zero gets that gap's multipliers.
Quality SimplexInterior::offer(const Iterate& iterate, Incumbent& incumbent) {
  if (loop_->method() != Method::path_following || measured_.quality.gap == 0) {
    return incumbent.offer(form_, measured_, source());
  }
  const Vector multiplier = -iterate.y;
  Vector z_bounds = multiplier(problem_.label) - measured_.gradient;
  z_bounds(model_.bounds.index).setZero();
  for (int j = 0; j < model_.bounds.count(); ++j) {
    z_bounds[model_.bounds.index[j]] -= model_.bounds.sign[j] * iterate.z[j];
  }
  measured_.quality.gap = iterate.s.dot(iterate.z);
  return incumbent.offer(form_, measured_, multiplier, z_bounds, source());
}

void SimplexInterior::offer_best(Incumbent& incumbent) {
  if (best_error_ == kInfinity) return;
  measure(best_);
  offer(best_, incumbent);
  working_set_.offer_best(incumbent);
}

Source SimplexInterior::source() const {
  const LinearSolver named = context_.settings.linear_solver;
  return {loop_->method(),
          named == LinearSolver::automatic ? loop_->newton().solver().kind() : named};
}

}  // namespace fastpdip::detail
