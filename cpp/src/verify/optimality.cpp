#include "verify/optimality.hpp"

#include <algorithm>
#include <cmath>

namespace fastpdip::detail {
namespace {

// Terms count as at least this share of the largest of their kind: at the default tolerance, that
// is the round-off which solving with the largest leaves in all.
constexpr double kLeastShare = 1e-4;
// A row gets less, since one outsized variable would otherwise excuse every small row.
constexpr double kLeastRowShare = 1e-6;
// And the largest counts as at least this share of its expected size, for answers that are all
// zero.
constexpr double kLeastSize = 1e-8;
// Along a ray, x grows until the round-off of Hx would excuse any slope. It may excuse this much.
constexpr double kMostExcused = 1e-6;
constexpr double kUsualExtent =
    1e4;  // beyond it, the same share of the objective caps the gap's excuse
constexpr double kAbsorbedShare = 1e-11;   // a gap under this share of the objective is round-off
constexpr double kNoticeableShare = 0.01;  // of an absolute tolerance, for the round-off of the gap
// Multipliers can grow without limit and cancel. Their terms count up to this multiple of the
// objective's own, and x'|H|x counts as a square only up to this multiple of x's expected size.
constexpr double kMostMultiplier = 1e4, kMostExtent = 1e6;

}  // namespace

Sum dual_value(const Problem& problem, const Solution& solution) {
  Sum total;
  const auto add = [&total](double multiplier, double limit) {
    if (multiplier != 0) total.add_product(multiplier, limit);
  };
  for (int i = 0; i < problem.rows(); ++i) {
    add(solution.y[i], solution.y[i] > 0 ? problem.upper[i] : problem.lower[i]);
  }
  for (int j = 0; j < problem.variables(); ++j) {
    add(solution.z_ub[j], problem.ub[j]);
    add(-solution.z_lb[j], problem.lb[j]);
  }
  return total;
}

void KktCheck::set_units(const Vector& units, double objective_unit) {
  units_ = units;
  objective_unit_ = objective_unit;
  // No x can mend a row that has no free variable, and presolve has already judged it.
  row_noise_ =
      ((problem_.C().cwiseAbs() * units).array() == 0).cast<double>() * problem_.limit_noise();
}

const Vector& KktCheck::multiply(const Vector& x) {
  product_.resize(x.size());
  problem_.H().multiply(x.data(), product_.data());
  return product_;
}

void KktCheck::sweep_columns(const Solution& solution, double extent) {
  const SparseMatrix& C = problem_.C();
  const int *starts = C.outerIndexPtr(), *rows = C.innerIndexPtr();
  const double *values = C.valuePtr(), *y = solution.y.data();
  const double top = largest(solution.x);
  activity_.setZero(problem_.rows());
  row_terms_.setZero(problem_.rows());
  dual_ = product_ + problem_.q + solution.z_ub - solution.z_lb;
  dual_terms_ = product_.cwiseAbs() + problem_.q.cwiseAbs() + solution.z_ub + solution.z_lb;
  for (int j = 0; j < problem_.variables(); ++j) {
    const double x = solution.x[j],
                 size = std::abs(x) +
                        kLeastRowShare * std::min(extent * units_[j], top + kLeastSize * units_[j]);
    double force = 0, terms = 0;
    for (int k = starts[j]; k < starts[j + 1]; ++k) {
      activity_[rows[k]] += values[k] * x;
      row_terms_[rows[k]] += std::abs(values[k]) * size;
      force += values[k] * y[rows[k]];
      terms += std::abs(values[k] * y[rows[k]]);
    }
    dual_[j] += force;
    dual_terms_[j] += terms;
  }
}

double KktCheck::dual_error(double gradient, double slope, bool far_out) const {
  const double top = kLeastShare * largest(dual_terms_),
               floor = kLeastShare * kLeastSize * objective_unit_;
  double error = 0;
  for (int j = 0; j < problem_.variables(); ++j) {
    const double inverse_unit = units_[j] > 0 ? 1 / units_[j] : 0;
    const double terms =
        units_[j] > 0 ? std::min(dual_terms_[j], gradient * inverse_unit) : dual_terms_[j];
    const double size =
        terms + std::min(kLeastShare * gradient * inverse_unit, top + floor * inverse_unit);
    double round_off = kRoundOff * absolute_product_[j];
    if (slope > 0) round_off = std::min(round_off, kMostExcused * slope * inverse_unit);
    // Far out along a ray, the round-off of Hx can cancel the slope by chance.
    const double hidden = far_out ? kEpsilon * absolute_product_[j] : 0;
    error = std::max(
        error, tolerance_.ratio(std::abs(dual_[j]) + hidden, size, round_off + kRoundOff * terms));
  }
  return error;
}

// The gap is linear in each multiplier. Where round-off alone holds it above an absolute tolerance,
// the multiplier with the finest steps that can take it up unnoticed does so.
bool KktCheck::absorb_gap(const Quality& quality, Solution& solution) const {
  const bool only_round_off =
      quality.gap < kAbsorbedShare * std::abs(quality.objective - problem_.constant);
  if (quality.passes() || !residuals_pass() || !only_round_off ||
      quality.complementarity > tolerance_.absolute) {
    return false;
  }
  Vector row_peak = Vector::Zero(problem_.rows());
  for (int k = 0; k < problem_.C().nonZeros(); ++k) {
    double& peak = row_peak[problem_.C().innerIndexPtr()[k]];
    peak = std::max(peak, std::abs(problem_.C().valuePtr()[k]));
  }
  double *chosen = nullptr, change = 0, finest = kInfinity;
  const auto consider = [&](double& multiplier, double limit, double peak) {
    const double needed = -signed_gap_ / limit, coarseness = std::abs(multiplier * limit);
    const bool unnoticed = std::abs(needed) * peak < tolerance_.absolute / 2 &&
                           std::abs(needed) < std::abs(multiplier);
    if (!(unnoticed && coarseness < finest)) return;
    chosen = &multiplier;
    change = needed;
    finest = coarseness;
  };
  for (int i = 0; i < problem_.rows(); ++i) {
    consider(solution.y[i], solution.y[i] > 0 ? problem_.upper[i] : problem_.lower[i], row_peak[i]);
  }
  for (int j = 0; j < problem_.variables(); ++j) {
    consider(solution.z_ub[j], problem_.ub[j], 1);
    consider(solution.z_lb[j], -problem_.lb[j], 1);
  }
  if (chosen != nullptr) *chosen += change;
  return chosen != nullptr;
}

// x'(Hx + q) in twice the working precision, so that a gap which passes does so in exact
// arithmetic.
void KktCheck::add_primal_value_exactly(const Vector& x, Sum& total) {
  const Hessian& H = problem_.H();
  const bool has_entries = H.form() == Hessian::Form::sparse || H.form() == Hessian::Form::dense;
  if (has_entries && entries_.size() == 0) entries_ = H.to_sparse();
  for (int j = 0; j < problem_.variables(); ++j) {
    Sum gradient;
    gradient.add(problem_.q[j]);
    if (has_entries) {
      for (SparseMatrix::InnerIterator entry(entries_, j); entry; ++entry) {
        gradient.add_product(entry.value(), x[entry.index()]);
      }
    } else {
      gradient.add(product_[j]);
    }
    total.add_product(x[j], gradient);
  }
}

Quality KktCheck::measure(const Solution& solution) {
  const Vector& x = solution.x;
  const double extent = std::max(
      kLeastSize, largest((units_.array() > 0).select(x.cwiseQuotient(units_), 0).matrix()));
  sweep_columns(solution, extent);

  Quality quality;
  quality.primal_residual = quality.complementarity = quality.error = 0;
  for (int i = 0; i < problem_.rows(); ++i) {
    const double over = activity_[i] - problem_.upper[i], under = problem_.lower[i] - activity_[i],
                 y = solution.y[i];
    const double violation = std::max({over, under, 0.0});
    quality.primal_residual = std::max(quality.primal_residual, violation);
    quality.error = std::max(
        quality.error,
        tolerance_.ratio(violation, row_terms_[i], kRoundOff * row_terms_[i] + row_noise_[i]));
    if (y != 0) {
      quality.complementarity += std::abs(y) * std::max(-(y > 0 ? over : under), 0.0) *
                                 static_cast<double>(problem_.lower[i] < problem_.upper[i]);
    }
  }
  for (int j = 0; j < problem_.variables(); ++j) {
    if (solution.z_lb[j] > 0) quality.complementarity += solution.z_lb[j] * (x[j] - problem_.lb[j]);
    if (solution.z_ub[j] > 0) quality.complementarity += solution.z_ub[j] * (problem_.ub[j] - x[j]);
  }
  const double quadratic = x.dot(product_), linear = x.dot(problem_.q);
  Sum gap = dual_value(problem_, solution);
  const double dual_terms = gap.terms();
  const double blur = kEpsilon * (dual_terms + std::abs(quadratic));
  const double rough = std::abs(gap.value() + quadratic + linear);
  if (tolerance_.relative == 0 && blur > kNoticeableShare * tolerance_.absolute &&
      rough < kAbsorbedShare * blur / kEpsilon) {
    add_primal_value_exactly(x, gap);
  } else {
    for (int j = 0; j < problem_.variables(); ++j) gap.add(x[j] * (product_[j] + problem_.q[j]));
  }
  quality.objective = quadratic / 2 + linear + problem_.constant;
  quality.gap = std::abs(gap.value());
  quality.dual_residual = largest(dual_);

  // |H||x| only matters once the rows are met.
  absolute_product_.setZero(x.size());
  const double slope = largest(problem_.q.cwiseProduct(units_));
  const bool far_out = slope > 0 && extent > kMostExtent;
  if (quality.error <= 1 && (tolerance_.relative > 0 || far_out)) {
    problem_.H().multiply_absolute(x.data(), absolute_product_.data());
  }
  const double own_gradient =
      std::max({largest(product_.cwiseProduct(units_)), slope, objective_unit_ / kMostMultiplier});
  const double gradient = std::clamp(largest(dual_terms_.cwiseProduct(units_)),
                                     kLeastSize * objective_unit_, kMostMultiplier * own_gradient);
  const double credit = far_out ? kMostExtent / extent : 1;
  const double own_terms = x.cwiseAbs().dot(credit * absolute_product_ + problem_.q.cwiseAbs());
  const double terms =
      own_terms + std::min(dual_terms, kMostMultiplier * (own_terms + objective_unit_));
  double round_off = kRoundOff * (terms + kLeastShare * gradient * std::min(extent, kMostExtent));
  const double size = std::max(std::abs(quadratic) / 2, std::abs(linear));
  if (slope > 0 && extent > kUsualExtent) {
    round_off = std::min(round_off, kMostExcused * (size + objective_unit_));
  }
  const double worst_gap =
      tolerance_.relative > 0 ? std::max(quality.gap, quality.complementarity) : quality.gap;
  residual_error_ = std::max(quality.error, dual_error(gradient, slope, far_out));
  quality.error = std::max(residual_error_, tolerance_.ratio(worst_gap, size, round_off));
  signed_gap_ = gap.value();
  if (!std::isfinite(quality.objective + quality.gap + dual_.sum() + activity_.sum())) {
    quality.error = kInfinity;
  }
  return quality;
}

}  // namespace fastpdip::detail
