#include "kkt/refined_solver.hpp"

#include <algorithm>
#include <cmath>

#include "linalg/sparse_product.hpp"
#include "runtime/runtime.hpp"

namespace fastpdip::detail {
namespace {

// Regularisation falls while it is what limits the accuracy, and rises when round-off is.
constexpr double kLeastRho = 1e-13;
constexpr double kLeastDelta = 1e-16;
constexpr double kMostRegularisation = 1e-2;
constexpr double kAdjustment = 10;  // from one factor to the next
// A weighted residual under this is negligible; 1 is the accuracy asked for.
constexpr double kNoticedError = 0.3;
constexpr double kStrengthening = 100;
// Shares of the right-hand side: round-off above the first marks an unstable factor, whose solution
// still serves if refinement brings its error under the second.
constexpr double kUnstableShare = 0.1, kUsableError = 0.01;
constexpr double kStableRegularisation = 1e-7;  // more than this does not mend a poor solution

struct Effort {
  int cycles, steps;
};
// A factor needs a few steps to shed its regularisation; the constraint preconditioner needs many.
constexpr Effort kAfterFactor{3, 5};
constexpr Effort kIterative{12, 80};
// GMRES needs about one step for each eigenvalue that is smaller than the regularisation.
// Difference operators of high order have many such eigenvalues.
constexpr Effort kThorough{1, 25};
constexpr int kMostStalledCycles = 2;

}  // namespace

RefinedSolver::RefinedSolver(LinearSolver kind, const NewtonBlocks& blocks,
                             std::unique_ptr<Factorization> factorization,
                             std::unique_ptr<Krylov> krylov)
    : kind_(kind),
      blocks_(blocks),
      factorization_(std::move(factorization)),
      krylov_(std::move(krylov)) {
  for (Vector* each : {&regularised_, &weight_, &residual_, &trial_, &trial_residual_, &work_}) {
    each->resize(blocks.variables() + blocks.rows());
  }
  reset();
}

void RefinedSolver::reset() {
  stalled_cycles_ = 0;
  last_error_ = kInfinity;
  next_rho_ = kFirstRegularisation;
  next_delta_ = std::max(kFirstRegularisation, least_delta());
}

double RefinedSolver::least_delta() const {
  return blocks_.groups != nullptr && kind_ == LinearSolver::ldl ? kLeastDeltaOfGroups
                                                                 : kLeastDelta;
}

double RefinedSolver::solves_per_update() const {
  if (kind_ == LinearSolver::gmres) return 0;
  return factorization_->factor_cost() / (2 * factorization_->apply_cost() + 1);
}

double RefinedSolver::step_cost() const {
  return blocks_.H.product_cost() + 4.0 * static_cast<double>(blocks_.A.nonZeros()) +
         2 * factorization_->apply_cost() + 40.0 * length(weight_);
}

bool RefinedSolver::update(const Vector& diagonal) {
  if (is_factored_ && blocks_.cones == nullptr && rho_ == next_rho_ && delta_ == next_delta_ &&
      diagonal_ == diagonal) {
    return true;
  }
  diagonal_ = diagonal;
  rho_ = next_rho_;
  delta_ = next_delta_;
  return factor() || strengthen();
}

bool RefinedSolver::factor() {
  const int n = blocks_.variables(), m = blocks_.rows();
  regularised_.head(n) = diagonal_.head(n).array() + rho_ * blocks_.curvature;
  regularised_.tail(m) = diagonal_.tail(m).array() + delta_ / blocks_.curvature;
  is_factored_ = false;  // if the time limit cuts it short
  is_factored_ = factorization_->factor(regularised_);
  return is_factored_;
}

bool RefinedSolver::strengthen() {
  while (std::min(rho_, delta_) < kMostRegularisation) {
    next_rho_ = rho_ = std::min(rho_ * kStrengthening, kMostRegularisation);
    next_delta_ = delta_ = std::min(delta_ * kStrengthening, kMostRegularisation);
    if (factor()) return true;
  }
  return false;
}

void RefinedSolver::multiply(const Vector& in, Vector& out) const {
  const int n = blocks_.variables();
  const double* dy = in.data() + n;
  double* bottom = out.data() + n;
  blocks_.H.multiply(in.data(), out.data());
  for (int i = 0; i < blocks_.rows(); ++i) bottom[i] = -diagonal_[n + i] * dy[i];
  multiply_both_ways(blocks_.A, in.data(), bottom, dy,
                     [&](int j, double dot) { out[j] += diagonal_[j] * in[j] + dot; });
  if (blocks_.cones == nullptr) return;
  const Cones& cones = blocks_.cones->cones();
  cone_work_ = in.segment(n + cones.first_row, cones.rows());
  blocks_.cones->multiply(false, cone_work_);
  out.segment(n + cones.first_row, cones.rows()) -= cone_work_;
}

// Each weight is the inverse of the residual allowed. A residual r in row i is the same as an error
// r / e_i in dy_i, so that row is allowed the primal tolerance plus e_i times the dual one.
void RefinedSolver::weigh(const Vector& rhs, Accuracy accuracy) {
  const int n = blocks_.variables(), m = blocks_.rows();
  weight_.head(n).setConstant(accuracy.dual);
  weight_.tail(m) = accuracy.primal + accuracy.dual * diagonal_.tail(m).array();
  if (blocks_.cones != nullptr) {
    const Cones& cones = blocks_.cones->cones();
    weight_.segment(n + cones.first_row, cones.rows()) +=
        accuracy.dual * blocks_.cones->eigenvalues();
  }
  weight_ = (weight_.array() + 8 * kEpsilon * rhs.array().abs() + kTiny).inverse();
}

// The weights of a cone's rows apply in its eigenbasis.
void RefinedSolver::apply_weights(Vector& v) const {
  if (blocks_.cones != nullptr) {
    blocks_.cones->write_all_in(Basis::eigenvectors, v.data() + blocks_.variables());
  }
  v.array() *= weight_.array();
}

void RefinedSolver::remove_weights(Vector& v) const {
  v.array() /= weight_.array();
  if (blocks_.cones != nullptr) {
    blocks_.cones->write_all_in(Basis::rows, v.data() + blocks_.variables());
  }
}

double RefinedSolver::weighted_size(const Vector& v) {
  apply_weights(work_ = v);
  return largest(work_);
}

// The weighted residual; an entry of 1 is just good enough.
double RefinedSolver::error_of(const Vector& rhs, const Vector& solution, Vector& residual) const {
  multiply(solution, residual);
  apply_weights(residual = rhs - residual);
  return std::isfinite(residual.sum()) ? largest(residual) : kInfinity;
}

// Splits the residual into the regularisation's error and round-off. Returns true if the round-off
// shows an unstable factor. Otherwise it adjusts `next_rho_` and `next_delta_`.
bool RefinedSolver::is_unstable(const Vector& rhs, const Vector& solution) {
  const int n = blocks_.variables(), m = blocks_.rows();
  work_.head(n) = rho_ * blocks_.curvature * solution.head(n);
  work_.tail(m) = -delta_ / blocks_.curvature * solution.tail(m);
  apply_weights(work_);
  const double round_off = largest(residual_ - work_);
  const double by_rho = largest(work_.head(n)), by_delta = largest(work_.tail(m));
  if (kind_ != LinearSolver::gmres &&
      !(round_off <= std::max(1.0, kUnstableShare * weighted_size(rhs)))) {
    return true;
  }
  // A larger rho or delta changes the system more, and a smaller one lets more round-off into the
  // factor. Each is moved toward the value at which those two errors are equal.
  const double noticed =
      kind_ == LinearSolver::gmres ? kNoticedError : std::max(kNoticedError, round_off);
  const auto adjust = [noticed](double now, double its_error, double least, double& next) {
    if (its_error > noticed) {
      next = std::max(now / kAdjustment, least);
    } else if (noticed > 10 * kNoticedError && next >= now && now < kStableRegularisation) {
      next = std::min(now * std::min(std::sqrt(noticed / its_error), kAdjustment),
                      kStableRegularisation);
    }
  };
  adjust(rho_, by_rho, kLeastRho, next_rho_);
  adjust(delta_, by_delta, least_delta(), next_delta_);
  return false;
}

double RefinedSolver::refine(const Vector& rhs, double error, bool is_thorough, Vector& solution) {
  const bool iterative = kind_ == LinearSolver::gmres;
  const bool is_long = !iterative && is_thorough && stalled_cycles_ < kMostStalledCycles;
  const Effort effort = iterative ? kIterative : is_long ? kThorough : kAfterFactor;
  const auto precondition = [this](const Vector& weighted, Vector& direction) {
    remove_weights(work_ = weighted);
    factorization_->apply(work_, direction);
  };
  // Adds `trial_` if that lowers the residual's norm. Returns the old norm over the new, or else 0.
  const auto gain_of_trial = [&] {
    trial_ += solution;
    const double trial_error = error_of(rhs, trial_, trial_residual_);
    const double gain = residual_.norm() / trial_residual_.norm();
    if (!(gain > 1)) return 0.0;
    solution.swap(trial_);
    residual_.swap(trial_residual_);
    error = trial_error;
    return gain;
  };
  // Plain refinement costs half as much as a GMRES cycle of one step, so it goes first.
  while (!iterative && error > 1) {
    precondition(residual_, trial_);
    if (gain_of_trial() <= 5) break;
  }
  const auto map = [&](const Vector& in, Vector& direction, Vector& image) {
    Runtime::poll();
    --steps_left_;
    precondition(in, direction);
    multiply(direction, image);
    apply_weights(image);
  };
  for (int cycle = 0; cycle < effort.cycles && error > 1 && steps_left_ >= 1; ++cycle) {
    krylov_->solve(map, residual_, static_cast<int>(std::min<double>(effort.steps, steps_left_)),
                   std::max(0.5 / error, 1e-12), trial_);
    const bool has_stalled = gain_of_trial() < (iterative ? 1.2 : 3);
    if (is_long) stalled_cycles_ = has_stalled ? stalled_cycles_ + 1 : 0;
    if (has_stalled) break;
  }
  return error;
}

Outcome RefinedSolver::solve(const Vector& rhs, Accuracy accuracy, bool /*near_last*/,
                             Vector& solution) {
  if (accuracy.is_rough && last_error_ <= 1) {
    factorization_->apply(rhs, solution);
    if (std::isfinite(solution.sum())) return Outcome::solved;
  }
  weigh(rhs, accuracy);
  for (;;) {
    factorization_->apply(rhs, solution);
    const double error = last_error_ = error_of(rhs, solution, residual_);
    if (error <= kNoticedError) return Outcome::solved;
    const bool unstable = is_unstable(rhs, solution);
    const double left =
        std::isfinite(error) ? refine(rhs, error, accuracy.is_thorough, solution) : error;
    if (left <= 1) return Outcome::solved;
    if (!unstable || left < kUsableError * weighted_size(rhs)) {
      return Outcome::not_converged;
    }
    if (std::min(rho_, delta_) > kStableRegularisation && std::isfinite(left)) {
      return Outcome::not_converged;
    }
    if (!strengthen()) return Outcome::failed;
  }
}

}  // namespace fastpdip::detail
