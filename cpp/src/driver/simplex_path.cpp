#include "driver/simplex_path.hpp"

#include <algorithm>
#include <cmath>

#include "methods/interior/start.hpp"

namespace fastpdip::detail {
namespace {

// A polish before the end needs this few changes in the active set, and a gap that has fallen by
// this factor since the last try.
constexpr double kSettledShare = 0.01;
constexpr double kRetryGain = 1e-2;
constexpr double kWarmCentring = 0.01;  // how far a guess is moved toward the centre

}  // namespace

SimplexPath::SimplexPath(std::unique_ptr<SimplexForm> form, const Settings& settings,
                         OrderingCache& ordering)
    : form_(std::move(form)),
      problem_(form_->simplex()),
      settings_(settings),
      ordering_(ordering),
      gap_(problem_, Tolerance(settings)),
      polish_(problem_, gap_, settings.linear_solver) {}

void SimplexPath::solve(Start start, Monitor& monitor, Answer& answer) {
  if (const auto& contradiction = form_->contradiction()) {
    answer.status = Status::infeasible;
    answer.solution = contradiction->certificate;
    answer.reason = contradiction->reason;
    return;
  }
  gap_.forget_best();
  polished_ = looped_ = false;
  try {
    answer.status = find_answer(start, monitor);
  } catch (const Halt& halt) {
    answer.status = halt.status;
  }
  monitor.runtime().lift_time_limit();
  report(answer);
}

Status SimplexPath::find_answer(Start start, Monitor& monitor) {
  const bool warm = start.guess != nullptr;
  if (warm && polishes(settings_)) {
    if (!start.is_last_answer) form_->embed(start.guess->x, guess_);
    polished_ = start.is_last_answer ? polish_.from_last_answer(monitor)
                                     : polish_.from_guess(guess_, monitor);
  }
  if (!polished_ && polishes(settings_) && settings_.linear_solver == LinearSolver::automatic) {
    polished_ = polish_.from_scratch(monitor);
  }
  if (polished_) return Status::optimal;
  if (!warm || polishes(settings_)) return run_loop(nullptr, monitor);
  form_->embed(start.guess->x, guess_);
  problem_.repair(guess_);
  return run_loop(&guess_, monitor);
}

// Variables that the centre leaves on a bound have no room to move, so they are pinned.
void SimplexPath::build_model() {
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

Status SimplexPath::run_loop(const Vector* guess, Monitor& monitor) {
  if (model_.H == nullptr) build_model();
  model_.c = problem_.c;
  if (!loop_ || model_.curvature != problem_.curvature) {
    model_.curvature = problem_.curvature;
    loop_.reset();
    loop_ = std::make_unique<InteriorPoint>(model_, settings_, ordering_);
  }
  looped_ = true;
  loop_->newton().solver().reset();
  active_.reset();
  error_at_last_try_ = kInfinity;
  best_quality_ = {};
  problem_.centre(measured_.x);
  if (guess != nullptr) {
    measured_.x = (kWarmCentring * measured_.x + (1 - kWarmCentring) * *guess)
                      .cwiseMax(model_.lb)
                      .cwiseMin(model_.ub);
  }
  if (settings_.method == Method::path_following) {
    start_as_report(model_, measured_.x, settings_.seed, loop_->iterate());
  } else {
    start_inside(model_, measured_.x, loop_->iterate());
  }
  return loop_->run(*this, polishes(settings_) ? this : nullptr, monitor);
}

Quality SimplexPath::measure(const Iterate& iterate, const Residuals& residuals) {
  measured_.x = iterate.x;
  problem_.repair(measured_.x);
  gap_.measure(measured_);
  Quality quality = measured_.quality;
  quality.complementarity = iterate.s.dot(iterate.z);
  if (settings_.method != Method::path_following) return quality;

  // The report's test is on the complementarity. Alone that proves nothing, since unequal steps
  // leave a dual residual, and it cannot be met at an objective of zero.
  const Tolerance tolerance(settings_);
  const double reach = problem_.root.dot(measured_.x.cwiseAbs());
  const double round_off =
      kEpsilon *
      (measured_.terms +
       kEpsilon * (reach * reach + problem_.curvature * problem_.extent * problem_.extent));
  quality.gap = quality.complementarity;
  quality.dual_residual = residuals.dual_norm;
  quality.error =
      std::max({quality.error, tolerance.ratio(quality.gap, std::abs(quality.objective), round_off),
                tolerance.ratio(residuals.dual_norm, residuals.dual_terms,
                                kRoundOff * problem_.curvature * problem_.extent)});
  if (quality.error < best_quality_.error) {
    best_quality_ = quality;
    best_iterate_ = iterate;
    best_iterate_.x = measured_.x;
  }
  return quality;
}

bool SimplexPath::is_due(const Iterate& iterate, const Quality& quality) {
  const int changes = active_.observe(model_, iterate);
  error_ = quality.error;
  const bool due =
      changes <= kSettledShare * problem_.size() && error_ < kRetryGain * error_at_last_try_;
  is_last_try_ = !due || quality.passes();
  return due;
}

bool SimplexPath::finish(const Iterate& iterate, Monitor& monitor) {
  error_at_last_try_ = error_;
  guess_ = iterate.x;
  active_.snap(model_, guess_);
  polished_ = polish_.from_iterate(guess_, is_last_try_, monitor);
  return polished_;
}

void SimplexPath::report(Answer& answer) {
  SimplexPoint& point = polish_.point();
  if (!polished_ && looped_ && best_quality_.error < kInfinity) {
    point.x = best_iterate_.x;
    point.quality = best_quality_;
    point.level = -best_iterate_.y;
    gap_.measure(measured_ = point);
    push_ = point.level(problem_.label) - measured_.gradient;
    for (const int i : model_.bounds.index) push_[i] = 0;
    for (int j = 0; j < model_.bounds.count(); ++j) {
      push_[model_.bounds.index[j]] -= model_.bounds.sign[j] * best_iterate_.z[j];
    }
  } else {
    if (!polished_) {
      if (gap_.has_best()) {
        point.x = gap_.best();
      } else {
        problem_.centre(point.x);
      }
      gap_.measure(point);
    }
    push_.resize(problem_.size());
    for (int i = 0; i < problem_.size(); ++i) {
      push_[i] = point.level[problem_.label[i]] - point.gradient[i];
    }
  }
  level_ = point.level + problem_.offset;
  form_->restore(point.x, level_, push_, answer.solution);
  answer.quality = point.quality;
  answer.has_point = true;
  if (answer.status != Status::stopped && point.quality.passes()) answer.status = Status::optimal;
  if (answer.status == Status::numerical_error) answer.status = Status::inaccurate;
  answer.linear_solver = looped_ ? loop_->newton().solver().kind() : polish_.kind();
  if (settings_.linear_solver != LinearSolver::automatic) {
    answer.linear_solver = settings_.linear_solver;
  }
}

}  // namespace fastpdip::detail
