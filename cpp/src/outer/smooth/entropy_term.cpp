#include "outer/smooth/entropy_term.hpp"

#include "input/checks.hpp"
#include "linalg/kernels.hpp"
#include "methods/active_set/box_qp.hpp"
#include "outer/smooth/log_term.hpp"

namespace fastpdip::detail {
namespace {

class EntropyDual {
 public:
  EntropyDual(const EntropyTerm& term, const Presolve& presolve, Solution& point)
      : presolve_(presolve),
        problem_(presolve.problem()),
        rows_(problem_.dense_rows()),
        weight_(term.weight),
        log_prior_(term.log_prior),
        x_(point.x),
        y_(point.y),
        exponents_(term.log_prior - 1 - problem_.q.array() / weight_) {
    y_.setZero(problem_.rows());
    place_x(exponents_);
  }

  /// Returns the largest residual, relative to the terms that it would have with x of one sign.
  double measure();
  bool step();
  Figures figures() const;

 private:
  void place_x(const Eigen::ArrayXd& exponents) {
    constexpr double kLargestExponent = 200;
    x_.resize(exponents.size());
    pass_over(length(x_), [&](int begin, int end) {
      x_.segment(begin, end - begin) =
          exponents.segment(begin, end - begin).min(kLargestExponent).exp();
    });
    x_ = (x_.array() < EntropyTerm::kLeastX)
             .select(0, x_)
             .cwiseMax(presolve_.lb())
             .cwiseMin(presolve_.ub());
  }

  const Presolve& presolve_;
  const Problem& problem_;
  const Matrix& rows_;  // C'
  double weight_;
  const Eigen::ArrayXd& log_prior_;
  Vector &x_, &y_;
  Eigen::ArrayXd exponents_;  // log x, before its bounds
  Vector limits_, residual_;  // the limit that each row leans on, and Cx less that
  Indices moving_;            // all rows but the inequalities that hold and have no multiplier
  Vector terms_;              // |C|x, which is worked out again only after a long move
  double last_move_ = 0;      // the largest change in log x
};

double EntropyDual::measure() {
  const int n = problem_.variables();
  residual_.resize(problem_.rows());
  kernels().dot_columns(n, problem_.rows(), rows_.data(), n, x_.data(), residual_.data());
  limits_ = residual_.cwiseMax(problem_.lower).cwiseMin(problem_.upper);
  moving_.clear();
  double error = 0;
  if (terms_.size() == 0 || last_move_ > kShareKept) {
    terms_ = Vector::NullaryExpr(problem_.rows(),
                                 [&](Eigen::Index i) { return rows_.col(i).cwiseAbs().dot(x_); });
  }
  for (int i = 0; i < problem_.rows(); ++i) {
    if (y_[i] != 0) limits_[i] = problem_.limit(i, y_[i]);
    residual_[i] = presolve_.keeps(i) ? residual_[i] - limits_[i] : 0;
    if (presolve_.keeps(i) && (y_[i] != 0 || residual_[i] != 0 || presolve_.is_equality(n + i))) {
      moving_.push_back(i);
    }
    error = std::max(error, std::abs(residual_[i]) / (terms_[i] + std::abs(limits_[i]) + kTiny));
  }
  return error;
}

// The step maximises the dual's quadratic model over the multipliers that keep their signs. Its
// length is where the dual's slope has nearly vanished.
bool EntropyDual::step() {
  constexpr double kDamping = 1e-12, kFlat = 0.1, kShortMove = 1e-6, kLongestFirstMove = 20;
  constexpr int kMostTrials = 100;
  const int n = problem_.variables(), size = length(moving_);
  const auto is_free = x_.array() > presolve_.lb().array() && x_.array() < presolve_.ub().array();
  const Vector roots =
      ((is_free.select(x_, kDamping * x_).array() + kDamping * kDamping * x_.mean() + kTiny) /
       weight_)
          .sqrt();
  BoxQp model;
  model.resize(size);
  const Matrix gram = LogTerm::weighted_gram(rows_, moving_, roots);
  double longest = kInfinity;
  for (int k = 0; k < size; ++k) {
    const int i = moving_[k];
    std::copy_n(gram.col(k).data(), size, &model.matrix()(0, k));
    model.matrix()(k, k) += model.least_pivot[k] = kDamping * gram(k, k) + kTiny;
    const double side = presolve_.is_equality(n + i) ? 0 : y_[i] != 0 ? y_[i] : residual_[i];
    model.lb[k] = side > 0 ? -y_[i] : -kInfinity;
    model.ub[k] = side < 0 ? -y_[i] : kInfinity;
  }
  model.x.setZero();
  model.noise.setZero();
  model.gradient = -residual_(moving_);
  model.block_failures_allowed = 1;
  model.begin();
  const Vector direction = model.minimise(1e3 * std::pow(size + 10, 3));
  for (int k = 0; k < size; ++k) {
    if (direction[k] != 0) {
      longest = std::min(longest, (direction[k] > 0 ? model.ub : model.lb)[k] / direction[k]);
    }
  }
  Vector change = Vector::Zero(n);
  kernels().add_columns(n, size, rows_.data(), n, moving_.data(), direction.data(), change.data());
  const Vector old = x_;
  const double first_slope = direction.dot(residual_(moving_));
  const double reach = largest(change) / weight_;
  double step = std::min(1.0, kLongestFirstMove / (reach + kTiny)), low = 0, high = kInfinity;
  for (int trial = 0; trial < kMostTrials && first_slope > 0; ++trial) {
    place_x(exponents_ - step / weight_ * change.array());
    const double slope = first_slope + change.dot(x_ - old);
    last_move_ = step * reach;
    // After a very short step the slope is only round-off.
    const bool is_short = step == 1 && reach < kShortMove;
    if (std::abs(slope) <= kFlat * first_slope || (slope > 0 && step >= longest) || is_short) {
      exponents_ -= step / weight_ * change.array();
      y_(moving_) = (step * direction.array() == -y_(moving_).array())
                        .select(0, y_(moving_) + step * direction);
      return true;
    }
    (slope > 0 ? low : high) = step;
    step = std::isinf(high) ? std::min(2 * step, longest) : (low + high) / 2;
  }
  x_ = old;
  return false;
}

Figures EntropyDual::figures() const {
  double entropy = 0;
  for (int j = 0; j < length(x_); ++j) {
    const bool is_held = x_[j] == presolve_.lb()[j] || x_[j] == presolve_.ub()[j];
    if (x_[j] > 0) entropy += x_[j] * ((is_held ? std::log(x_[j]) : exponents_[j]) - log_prior_[j]);
  }
  return {problem_.constant + problem_.q.dot(x_) + weight_ * entropy, std::abs(y_.dot(residual_)),
          largest(residual_), 0, 0};
}

}  // namespace

void EntropyTerm::add(const core::EntropyView& view, Problem& problem) {
  const Vector prior = read_values("prior", view.prior, problem.variables(), "variables", 1);
  if (int j = 0; prior.minCoeff(&j) < 0) {
    refuse("prior", "entry ", mention("x", j), " is ", prior[j], "; none may be negative");
  }
  if (!(view.weight >= 0 && is_coefficient(view.weight))) {
    refuse("weight", "is ", view.weight, "; it must be finite, and not negative");
  }
  problem.lb = problem.lb.cwiseMax(0);
  problem.ub = (prior.array() > 0).select(problem.ub, problem.ub.cwiseMin(0));
  if (view.weight == 0) return;
  if (weight == 0) log_prior.setZero(prior.size());
  weight += view.weight;
  log_prior +=
      view.weight / weight * ((prior.array() > 0).select(prior, 1).array().log() - log_prior);
}

bool EntropyTerm::suits_dual(const Presolve& presolve) {
  constexpr int kMostRows = 500;
  const Problem& problem = presolve.problem();
  const double entries = presolve.kept_entries() + problem.variables();
  return presolve.curved_share() == 0 && !problem.has_cones() && problem.rows() <= kMostRows &&
         is_dense_enough(8 * entries, problem.rows(), problem.variables());
}

bool EntropyTerm::solve_dual(const Presolve& presolve, Budget& budget, Solution& point) const {
  constexpr double kSolved = 1e-14, kNearlySolved = 1e-11;
  constexpr int kMostSteps = 60;
  EntropyDual dual(*this, presolve, point);
  double error = dual.measure(), last = kInfinity;
  for (int steps = 0;
       steps < kMostSteps && error > kSolved && (error > kNearlySolved || error < last / 2);
       ++steps) {
    budget.begin_iteration();
    if (!dual.step()) break;
    last = std::exchange(error, dual.measure());
    budget.end_iteration(dual.figures(), true);
  }
  return error <= kNearlySolved;
}

}  // namespace fastpdip::detail
