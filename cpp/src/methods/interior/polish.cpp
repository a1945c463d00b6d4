#include "methods/interior/polish.hpp"

#include <algorithm>
#include <cmath>

namespace fastpdip::detail {
namespace {

// A warm start has no iterate to fall back on, so it gets a round more.
constexpr int kRounds = 3, kWarmRounds = 4;
constexpr double kEarliestError = 1e6;     // a try before the end needs an error under this,
constexpr double kGainBeforeRetry = 1e-3;  // and this share of the error at the last try
constexpr double kFewChanges = 0.05;       // of the bounds: a guess that is further off is dropped
constexpr double kViolation = 1e-12;       // relative; less is round-off

}  // namespace

void GeneralPolish::reset() {
  guess_.reset();
  error_at_last_try_ = kInfinity;
}

bool GeneralPolish::is_due(const Iterate& iterate, const Quality& quality) {
  error_ = quality.error;
  return guess_.observe(model_, iterate) == 0 &&
         error_ < std::min(kEarliestError, kGainBeforeRetry * error_at_last_try_);
}

bool GeneralPolish::finish(const Iterate& iterate, Monitor& monitor) {
  if (model_.bounds.count() == 0) return false;
  error_at_last_try_ = error_;
  point_ = iterate;
  theta_.setConstant(model_.unknowns(), kNaN);
  guess_.snap(model_, theta_);
  point_.x = theta_.array().isNaN().select(point_.x, theta_);
  theta_ =
      theta_.array().isNaN().select(0, Vector::Constant(theta_.size(), model_.pinning_weight()));
  return run(kRounds, monitor);
}

bool GeneralPolish::from_answer(const Iterate& answer, Monitor& monitor) {
  point_ = answer;
  theta_.setZero(model_.unknowns());
  for (int j = 0; j < model_.bounds.count(); ++j) {
    if (answer.z[j] <= answer.s[j]) continue;
    point_.x[model_.bounds.index[j]] = model_.bounds.value[j];
    theta_[model_.bounds.index[j]] = model_.pinning_weight();
  }
  return run(kWarmRounds, monitor);
}

bool GeneralPolish::solve_on_active_set() {
  for (const int i : model_.pinned) theta_[i] = model_.pinning_weight();
  if (!newton_.update(theta_)) return false;
  step_ = point_;
  point_.z.setZero();
  residuals_.update(model_, point_);
  const double floor = 1e-8;
  const Accuracy accuracy{4 * kEpsilon * std::max(residuals_.dual_terms, floor * floor),
                          4 * kEpsilon * std::max(largest(point_.x), floor * floor)};
  residuals_.dual = (theta_.array() > 0).select(0, residuals_.dual);
  if (newton_.solve(residuals_.dual, residuals_.primal, accuracy, false, step_) ==
      Outcome::failed) {
    return false;
  }
  point_.x = (theta_.array() > 0).select(point_.x, point_.x + step_.x);
  point_.y += step_.y;
  for (int k = 1; k <= model_.slacks; ++k) {
    if (theta_[model_.unknowns() - k] == 0) point_.y[model_.rows() - k] = 0;
  }
  residuals_.update(model_, point_);
  return true;
}

// What is left of a held unknown's dual equation is its multiplier. Releases those of the wrong
// sign, holds the unknowns that crossed a bound, and returns how many changed.
int GeneralPolish::read_multipliers() {
  const Bounds& bounds = model_.bounds;
  const double least_z = -kViolation * residuals_.dual_terms,
               least_s = -kViolation * largest(point_.x);
  int changes = 0;
  for (int j = 0; j < bounds.count(); ++j) {
    const int i = bounds.index[j];
    const double distance = bounds.distance(j, point_.x), z = bounds.sign[j] * residuals_.dual[i];
    point_.s[j] = std::max(distance, 0.0);
    if (theta_[i] > 0 && distance == 0) {
      point_.z[j] = std::max(z, 0.0);
      if (z < least_z) theta_[i] = 0;
      changes += static_cast<int>(z < least_z);
    } else if (distance < -least_s * 0.01) {
      point_.x[i] = bounds.value[j];
      point_.s[j] = 0;
      theta_[i] = model_.pinning_weight();
      changes += static_cast<int>(distance < least_s);
    }
  }
  return changes;
}

bool GeneralPolish::run(int rounds, Monitor& monitor) {
  int last_changes = model_.bounds.count() + 1;
  double last_error = kInfinity;
  for (int round = 0; round < rounds; ++round) {
    monitor.begin_iteration();
    if (!solve_on_active_set()) return false;
    const int changes = read_multipliers();
    const Quality quality = judge_.measure(point_, residuals_);
    monitor.end_iteration(quality, true);
    if (quality.passes()) return true;
    // Swaps converge fast or not at all.
    const bool promising =
        changes == 0 ? quality.error < 0.1 * last_error
                     : changes < last_changes && changes < 5 + kFewChanges * model_.bounds.count();
    if (!promising) return false;
    last_changes = std::max(changes, 2);
    last_error = quality.error;
  }
  return false;
}

}  // namespace fastpdip::detail
