#include "methods/interior/general_face.hpp"

#include "verify/terms.hpp"

namespace fastpdip::detail {
namespace {

constexpr int kMostPasses = 4;
constexpr double kRoughGain = 1e-4, kPassGain = 1e-6;  // asked of the residuals
constexpr double kOnBound = 4 * kEpsilon;              // relative to the part

}  // namespace

void GeneralFace::hold(const Iterate& from, const std::vector<char>& active) {
  const Bounds& bounds = model_.bounds;
  point_ = from;
  is_factored_ = false;
  theta_.setZero(model_.unknowns());
  for (const int i : model_.pinned) theta_[i] = model_.pinning_weight();
  for (int j = 0; j < bounds.count(); ++j) {
    if (active[j] == 0) continue;
    point_.x[bounds.index[j]] = bounds.value[j];
    theta_[bounds.index[j]] = model_.pinning_weight();
  }
  for (int j = 0; j < bounds.count(); ++j) {
    point_.s[j] = std::max(bounds.distance(j, point_.x), 0.0);
  }
  point_.z.setZero();
  cones_.choose(point_);
  return_to_face();
}

void GeneralFace::return_to_face() {
  for (int k = 1; k <= model_.slacks; ++k) {
    if (!is_held(model_.unknowns() - k)) point_.y[model_.rows() - k] = 0;
  }
  cones_.project(point_);
}

bool GeneralFace::factor() {
  cones_.weigh(point_, newton_.cone_scaling());
  is_factored_ = newton_.update(theta_);
  return is_factored_;
}

// In twice the working precision. Later residuals add only the small steps to these, so the origin
// is in effect moved to the point, and an offset in x costs no digits.
void GeneralFace::measure_precisely() {
  const int n = model_.variables(), m = model_.rows();
  std::vector<Sum> dual = model_.H->multiply_precisely(point_.x.data()), primal(m);
  residuals_.product.resize(n);
  residuals_.dual.resize(model_.unknowns());
  residuals_.primal.resize(m);
  for (int j = 0; j < n; ++j) {
    residuals_.product[j] = dual[j].value();
    dual[j].add(model_.c[j]);
    for (SparseMatrix::InnerIterator entry(model_.A, j); entry; ++entry) {
      const double x = point_.x[j], y = point_.y[entry.index()];
      if (y != 0) dual[j].add_product(entry.value(), y);
      if (x != 0) primal[entry.index()].add_product(entry.value(), x);
    }
    residuals_.dual[j] = dual[j].value();
  }
  residuals_.dual.tail(model_.slacks) = -point_.y.tail(model_.slacks);
  for (int i = 0; i < m; ++i) {
    primal[i].add(i < m - model_.slacks ? -model_.b[i] : -point_.x[model_.unknowns() - m + i]);
    if (model_.cones.holds(i)) primal[i].add(-point_.cone_s[i - model_.cones.first_row]);
    residuals_.primal[i] = primal[i].value();
  }
}

void GeneralFace::account_for(const Iterate& step) {
  const int n = model_.variables(), slacks = model_.slacks;
  product_.resize(n);
  model_.H->multiply(step.x.data(), product_.data());
  residuals_.product += product_;
  residuals_.dual.head(n) += product_;
  residuals_.dual.head(n).noalias() += model_.A.transpose() * step.y;
  residuals_.dual.tail(slacks) -= step.y.tail(slacks);
  residuals_.primal.noalias() += model_.A * step.x.head(n);
  residuals_.primal.tail(slacks) -= step.x.tail(slacks);
  total_.x += step.x;
  total_.y += step.y;
}

// Leaves in `step_` the correction that shrinks the residuals by `gain`.
bool GeneralFace::correct(double gain, bool is_thorough) {
  free_dual_ = (theta_.array() > 0).select(0, residuals_.dual);
  const double asked = gain * std::max(largest(free_dual_), largest(residuals_.primal));
  step_.resize(model_);
  if (asked == 0) return true;
  outcome_ =
      newton_.solve(free_dual_, residuals_.primal, {asked, asked, is_thorough}, false, step_);
  if (outcome_ == Outcome::failed) return false;
  step_.x = (theta_.array() > 0).select(0, step_.x);
  return std::isfinite(step_.x.sum() + step_.y.sum());
}

bool GeneralFace::solve() {
  return_to_face();
  residuals_.update(model_, point_);
  if (!factor() || !correct(kRoughGain, false)) return false;
  point_.x += step_.x;
  point_.y += step_.y;
  return_to_face();
  residuals_.update(model_, point_);
  return true;
}

bool GeneralFace::refine(bool is_thorough) {
  // A new factor has the regularisation that the last solves asked for.
  return_to_face();
  const bool is_curved = model_.cones.count() > 0;
  if ((is_thorough || is_curved || !is_factored_) && !factor()) return false;
  measure_precisely();
  total_.resize(model_);
  const double extent = std::max(largest(point_.x), kVanishedShare);
  double last_correction = kInfinity;
  for (int pass = 0; pass < kMostPasses; ++pass) {
    if (!correct(kPassGain, is_thorough)) return false;
    const double correction = std::max(largest(step_.x), largest(step_.y));
    if (!(correction < last_correction / 2)) break;
    if (is_curved) {
      point_.x += step_.x;
      point_.y += step_.y;
      return_to_face();
      measure_precisely();
    } else {
      account_for(step_);
    }
    if (correction * kPassGain < kEpsilon / 100 * extent) break;
    if (outcome_ == Outcome::not_converged && pass > 0) break;
    last_correction = correction;
  }
  point_.x += total_.x;
  point_.y += total_.y;
  return_to_face();
  cones_.keep_signs(point_);
  return true;
}

void GeneralFace::size_parts() {
  extent_.setConstant(model_.parts, kVanishedShare);
  gradient_.setConstant(model_.parts, kVanishedShare);
  for (int i = 0; i < model_.variables(); ++i) {
    const int part = model_.part[i];
    const double product = residuals_.product[i],
                 transposed_product = residuals_.dual[i] - product - model_.c[i];
    extent_[part] = std::max(extent_[part], std::abs(point_.x[i]));
    gradient_[part] = std::max({gradient_[part], std::abs(product), std::abs(transposed_product)});
  }
}

// What is left of a held unknown's dual equation is its multiplier.
GeneralFace::Swaps GeneralFace::swap_violators(double violated) {
  const Bounds& bounds = model_.bounds;
  size_parts();
  Swaps swaps;
  for (int j = 0; j < bounds.count(); ++j) {
    const int i = bounds.index[j], part = model_.part[i];
    const double distance = bounds.distance(j, point_.x) / extent_[part];
    const bool was_held = is_held(i) && distance == 0;
    const double violation =
        was_held ? -bounds.sign[j] * residuals_.dual[i] / gradient_[part] : -distance;
    if (distance < kOnBound && (distance < 0 || !is_held(i)) &&
        (violated < kRoughGain * kRoughGain || violation > violated)) {
      point_.x[i] = bounds.value[j];
    }
    if (!(violation > violated)) continue;
    theta_[i] = was_held ? 0 : model_.pinning_weight();
    is_factored_ = false;
    ++swaps.count;
    swaps.worst = std::max(swaps.worst, violation);
  }
  for (int j = 0; j < bounds.count(); ++j) point_.s[j] = bounds.distance(j, point_.x);
  swaps.count += cones_.swap_violators(point_, violated, swaps.worst);
  residuals_.dual = (theta_.array() > 0).select(0, residuals_.dual);
  return swaps;
}

}  // namespace fastpdip::detail
