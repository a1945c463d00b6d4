#include "methods/interior/simplex_interior.hpp"

#include "methods/interior/start.hpp"

namespace fastpdip::detail {
namespace {

// The stages cope with a rough guess of the active set, so it is tried early. But each try is dear.
constexpr double kSettledShare = 0.01, kRetryGain = 1e-2;
constexpr double kWarmCentring = 0.01;  // how far a guess is moved toward the centre

}  // namespace

// Variables that the centre leaves on a bound have no room to move, so they are pinned.
SimplexInterior::SimplexInterior(Facts& facts)
    : InteriorAttempt(facts),
      problem_(facts.groups()->simplex()),
      stages_(facts),
      gap_(problem_, Tolerance(facts.settings)) {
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
    Vector x;
    facts_.groups()->embed(guess->x, x);
    problem_.repair(x);
    measured_.x = (kWarmCentring * measured_.x + (1 - kWarmCentring) * x)
                      .cwiseMax(model_.lb)
                      .cwiseMin(model_.ub);
  }
  if (loop_->method() == Method::path_following) {
    start_as_report(model_, measured_.x, facts_.settings.seed, loop_->iterate());
  } else {
    start_inside(model_, measured_.x, loop_->iterate());
  }
}

void SimplexInterior::run(Start start, Incumbent& incumbent, Budget& budget) {
  best_error_ = kInfinity;
  model_.c = problem_.c;
  if (!loop_ || model_.curvature != problem_.curvature) {
    model_.curvature = problem_.curvature;
    loop_.reset();
    loop_ = std::make_unique<InteriorPoint>(model_, facts_.settings, facts_.ordering);
  }
  place_start(start.guess);
  iterate({kWatchedError, kSettledShare * problem_.size(), kRetryGain}, incumbent, budget);
  if (incumbent.is_settled() || !loop_->has_stalled()) return;
  // Iterates never reach their bounds. If the objective's terms all vanish at the optimum, they
  // shrink with the gap and no iterate passes the relative test. So tiny slacks are set to zero.
  Iterate limit = loop_->iterate();
  for (int j = 0; j < model_.bounds.count(); ++j) {
    if (limit.s[j] < kEpsilon * problem_.extent) {
      limit.x[model_.bounds.index[j]] = model_.bounds.value[j];
    }
  }
  measure_gap(limit);
  if (!offer(limit, incumbent) && polishes(facts_.settings)) {
    finish_on_guess(true, incumbent, budget);
  }
}

void SimplexInterior::measure_gap(const Iterate& iterate) {
  problem_.repair(measured_.x = iterate.x);
  gap_.measure(measured_);
}

InteriorAttempt::Progress SimplexInterior::measure(Incumbent& /*incumbent*/) {
  const Iterate& iterate = loop_->iterate();
  measure_gap(iterate);
  Quality quality = measured_.quality;
  quality.complementarity = iterate.s.dot(iterate.z);
  quality.dual_residual = loop_->residuals().dual_norm;
  const double least_terms = kNearAnswer * problem_.curvature * problem_.extent * problem_.extent;
  const double error = quality.gap / std::max(measured_.terms, least_terms);
  if (loop_->method() == Method::path_following) quality = as_the_report(quality);
  // An iterate that the report's rule has not passed must not be offered early.
  return {quality,
          quality.passes() ? error : std::max(error, facts_.settings.eps_rel * quality.error),
          false, quality.passes(), false};
}

bool SimplexInterior::finish_on_guess(bool is_last_resort, Incumbent& incumbent, Budget& budget) {
  Vector x = loop_->iterate().x;
  if (!guess_.active().empty()) guess_.snap(model_, x);
  return stages_.finish(x, is_last_resort, source(), incumbent, budget);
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
      Tolerance(facts_.settings).ratio(quality.gap, std::abs(quality.objective), round_off));
  return quality;
}

// Path-following answers with its own multipliers and their gap, as the report does. Those never
// reach zero, so a point whose proven gap is exactly zero gets that gap's multipliers.
bool SimplexInterior::offer(const Iterate& iterate, Incumbent& incumbent) {
  if (loop_->method() != Method::path_following || measured_.quality.gap == 0) {
    return incumbent.offer(measured_, source()).passes();
  }
  const Vector multiplier = -iterate.y;
  Vector z_bounds = multiplier(problem_.label) - measured_.gradient;
  z_bounds(model_.bounds.index).setZero();
  for (int j = 0; j < model_.bounds.count(); ++j) {
    z_bounds[model_.bounds.index[j]] -= model_.bounds.sign[j] * iterate.z[j];
  }
  measured_.quality.gap = iterate.s.dot(iterate.z);
  return incumbent.offer(measured_, multiplier, z_bounds, source()).passes();
}

void SimplexInterior::offer_best(Incumbent& incumbent) {
  if (best_error_ == kInfinity) return;
  measure_gap(best_);
  offer(best_, incumbent);
  stages_.offer_best(incumbent);
}

Source SimplexInterior::source() const {
  const LinearSolver named = facts_.settings.linear_solver;
  return {loop_->method(),
          named == LinearSolver::automatic ? loop_->newton().solver().kind() : named};
}

}  // namespace fastpdip::detail
