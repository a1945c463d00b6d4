#include "engine/kkt_check.hpp"

#include <algorithm>
#include <cmath>

#include "linalg/tune.hpp"

namespace fastpdip::detail {
namespace {

// Terms count as at least this share of the largest of their kind: at the default tolerance, that
// is the round-off which solving with the largest leaves in all.
const double kLeastShare = TUNE("SHARE", 1e-4);
// And the largest counts as at least this share of its expected size, for answers that are all zero.
constexpr double kLeastSize = 1e-8;
// Along a ray, x grows until the round-off of Hx would excuse any slope. It may excuse this much.
constexpr double kMostExcused = 1e-6;

}  // namespace

Sum dual_value(const Problem& problem, const Solution& solution) {
  Sum total;
  const auto add = [&total](double multiplier, double limit) {
    if (multiplier != 0) total.add(multiplier * limit);
  };
  for (int i = 0; i < problem.rows(); ++i) add(solution.y[i], solution.y[i] > 0 ? problem.upper[i] : problem.lower[i]);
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
  row_noise_ = ((problem_.C().cwiseAbs() * units).array() == 0).cast<double>() * problem_.limit_noise();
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
    const double x = solution.x[j], size = std::abs(x) + kLeastShare * std::min(extent * units_[j], top + kLeastSize * units_[j]);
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

double KktCheck::dual_error(double gradient_floor, double round_off_cap) const {
  const double top = kLeastShare * largest(dual_terms_);
  double error = 0;
  for (int j = 0; j < problem_.variables(); ++j) {
    const double inverse_unit = units_[j] > 0 ? 1 / units_[j] : 0;
    const double round_off = std::min(kRoundOff * absolute_product_[j], round_off_cap * inverse_unit);
    error = std::max(error, tolerance_.ratio(std::abs(dual_[j]), dual_terms_[j] + std::min(gradient_floor * inverse_unit, top + kLeastShare * kLeastSize * objective_unit_ * inverse_unit), round_off + kRoundOff * dual_terms_[j]));
  }
  return error;
}

Quality KktCheck::measure(const Solution& solution) {
  const Vector& x = solution.x;
  const double extent = std::max(kLeastSize, largest((units_.array() > 0).select(x.cwiseQuotient(units_), 0).matrix()));
  sweep_columns(solution, extent);

  Quality quality;
  quality.primal_residual = quality.complementarity = quality.error = 0;
  for (int i = 0; i < problem_.rows(); ++i) {
    const double over = activity_[i] - problem_.upper[i], under = problem_.lower[i] - activity_[i], y = solution.y[i];
    const double violation = std::max({over, under, 0.0});
    quality.primal_residual = std::max(quality.primal_residual, violation);
    quality.error = std::max(quality.error, tolerance_.ratio(violation, row_terms_[i], kRoundOff * row_terms_[i] + row_noise_[i]));
    if (y != 0) quality.complementarity += std::abs(y) * std::max(-(y > 0 ? over : under), 0.0) * static_cast<double>(problem_.lower[i] < problem_.upper[i]);
  }
  for (int j = 0; j < problem_.variables(); ++j) {
    if (solution.z_lb[j] > 0) quality.complementarity += solution.z_lb[j] * (x[j] - problem_.lb[j]);
    if (solution.z_ub[j] > 0) quality.complementarity += solution.z_ub[j] * (problem_.ub[j] - x[j]);
  }
  const double quadratic = x.dot(product_), linear = x.dot(problem_.q);
  Sum gap = dual_value(problem_, solution);
  const double dual_terms = gap.terms();
  for (int j = 0; j < problem_.variables(); ++j) gap.add(x[j] * (product_[j] + problem_.q[j]));
  quality.objective = quadratic / 2 + linear + problem_.constant;
  quality.gap = std::abs(gap.value());
  quality.dual_residual = largest(dual_);

  // |H||x| only matters once the rows are met.
  absolute_product_.setZero(x.size());
  if (quality.error <= 1 && tolerance_.relative > 0) problem_.H().multiply_absolute(x.data(), absolute_product_.data());
  const double gradient = std::max(kLeastSize * objective_unit_, largest(dual_terms_.cwiseProduct(units_)));
  const double slope = largest(problem_.q.cwiseProduct(units_));
  const double size = std::max(std::abs(quadratic) / 2, std::abs(linear));
  const double terms = x.cwiseAbs().dot(absolute_product_ + problem_.q.cwiseAbs()) + dual_terms;
  const double round_off = kRoundOff * (terms + kLeastShare * gradient * extent);
  const double worst_gap = tolerance_.relative > 0 ? std::max(quality.gap, quality.complementarity) : quality.gap;
  quality.error = std::max({quality.error, dual_error(kLeastShare * gradient, slope > 0 ? kMostExcused * slope : 1 / kTiny),
                            tolerance_.ratio(worst_gap, size, round_off)});
  if (!std::isfinite(quality.objective + quality.gap + dual_.sum() + activity_.sum())) quality.error = kInfinity;
  return quality;
}

}  // namespace fastpdip::detail
