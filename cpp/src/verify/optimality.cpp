#include "verify/optimality.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "hessian/precise_product.hpp"
#include "linalg/kernels.hpp"
#include "verify/certificates.hpp"

namespace fastpdip::detail {
namespace {

// Terms that cancel count for this share. An offset in x makes them large, and says nothing of how
// accurate the answer should be.
constexpr double kCancelledShare = 1e-3;
// Along a ray, terms grow until they would excuse anything. They may excuse this share of the
// natural size.
constexpr double kMostExcused = 1e-6;
// A part counts as at least this share of its expected size, for answers that are all zero.
constexpr double kLeastSize = 1e-6;
// Where both of a pair vanish, each is the root of their product, and no method resolves it
// further.
constexpr double kFinestPair = 1e-9;

// The gap in twice the working precision, so that one which passes does so in exact arithmetic.
double precise_gap(const Problem& problem, const Solution& point) {
  std::vector<Sum> gradient = precise_product(problem.H(), point.x.data());
  Sum gap = dual_value(problem, point);
  for (int j = 0; j < problem.variables(); ++j) {
    gradient[j].add(problem.q[j]);
    gap.add_product(point.x[j], gradient[j]);
  }
  return std::abs(gap.value());
}

}  // namespace

struct Optimality::Tally {
  double error = 0, primal = 0, dual = 0, complementarity = 0, merit = 0;
  double objective = 0;
  double quadratic = 0, linear = 0, terms = 0;  // of the variables that are not fixed
  bool may_hide_descent = false;
  double gap = 0, gap_noise = 0;  // the second is the part of the first that round-off explains

  void require(double value, double allowed) {
    if (value > error * allowed) error = value / std::max(allowed, 1e-300);
  }
  /// One of the two must be negligible, or their product within the absolute tolerance.
  void require_either(double slack, double negligible_slack, double multiplier,
                      double negligible_multiplier, double absolute) {
    if (slack * multiplier <= absolute || slack <= error * negligible_slack) return;
    const bool by_slack = slack * negligible_multiplier < multiplier * negligible_slack;
    require(by_slack ? slack : multiplier, by_slack ? negligible_slack : negligible_multiplier);
  }
  void add_to_gap(double term, double noise) {
    gap += term;
    gap_noise += std::min(std::abs(term), noise);
    merit += std::abs(term);
  }
};

void Optimality::sum_rows(const Vector& x) {
  rows_.assign(problem_.rows(), Row{});
  for (int j = 0; j < problem_.variables(); ++j) {
    if (x[j] == 0) continue;
    const bool fixed = presolve_.is_fixed(j);
    problem_.visit_column(j, [&](int i, double value) {
      (fixed ? rows_[i].fixed_activity : rows_[i].activity) += value * x[j];
      (fixed ? rows_[i].fixed_terms : rows_[i].terms) += std::abs(value * x[j]);
    });
  }
}

// A row that is slack and has no multiplier passes whatever its terms.
void Optimality::sum_dense_rows(const Solution& point) {
  const int n = problem_.variables(), m = problem_.rows();
  rows_.resize(m);
  activity_.resize(m);
  pulling_.clear();
  pulling_.reserve(m);
  kernels().dot_columns(n, m, problem_.dense.data(), n, point.x.data(), activity_.data());
  for (int i = 0; i < m; ++i) {
    const bool is_idle =
        point.y[i] == 0 && activity_[i] >= problem_.lower[i] && activity_[i] <= problem_.upper[i];
    rows_[i] = {activity_[i],
                0,
                is_idle ? 0 : problem_.dense.col(i).cwiseProduct(point.x).lpNorm<1>(),
                0,
                0,
                0};
    if (point.y[i] != 0) pulling_.push_back(i);
  }
}

// A row that presolve made a bound is judged as that bound.
Optimality::Pulls Optimality::pulls_on(int j, const Solution& point) const {
  Pulls pulls{0, 0, point.z_ub[j] - point.z_lb[j]};
  const auto add = [&](int i, double value) {
    const double term = value * point.y[i];
    if (presolve_.keeps(i)) {
      pulls.force += term;
      pulls.force_terms += std::abs(term);
    } else {
      pulls.push += term;
    }
  };
  if (is_dense_) {
    for (const int i : pulling_) add(i, problem_.dense(j, i));
  } else {
    problem_.visit_column(j, add);
  }
  return pulls;
}

// The floors come from x and from |H||x| + |C'||y|. They never come from q, a bound's multiplier or
// a fixed variable, where a sunk cost sits.
void Optimality::size_parts(const Solution& point) {
  scaling_ = units_.scaling().get();
  const Vector free_x = (scaling_->column.array() > 0).select(point.x, 0),
               fixed_x = point.x - free_x;
  curvature_.setZero(free_x.size());
  fixed_curvature_.setZero(free_x.size());
  problem_.H().multiply_absolute(free_x.data(), curvature_.data());
  if (!fixed_x.isZero(0)) problem_.H().multiply_absolute(fixed_x.data(), fixed_curvature_.data());
  curvature_ = curvature_.cwiseMax(problem_.H().diagonal().cwiseProduct(free_x).cwiseAbs());
  parts_.assign(scaling_->parts.count, {kLeastSize, kLeastSize, false});
  for (int k = 0; k < problem_.cones.count(); ++k) {
    const int part = scaling_->parts.of_row[problem_.cones.row(k)];
    if (part < 0) continue;
    parts_[part].has_cones = true;
    // A cone on its boundary passes on the round-off of its s, also where x is 0.
    const Vector s = slack_of_cone(k);
    if (excess(s) < -kLeastSize * s[0]) continue;
    parts_[part].extent =
        std::max(parts_[part].extent, s[0] * scaling_->row[problem_.cones.row(k)]);
  }
  for (int j = 0; j < problem_.variables(); ++j) {
    if (presolve_.is_fixed(j)) continue;
    double terms = curvature_[j];
    problem_.visit_column(j, [&](int i, double value) {
      if (presolve_.keeps(i)) terms += std::abs(value * point.y[i]);
    });
    PartSize& part = parts_[scaling_->parts.of_variable[j]];
    part.extent = std::max(part.extent, std::abs(point.x[j]) / scaling_->column[j]);
    part.gradient =
        std::max(part.gradient, terms * scaling_->column[j] * scaling_->cost_of_variable(j));
  }
}

Optimality::Terms Optimality::terms_of_row(int i) const {
  Terms terms{std::abs(rows_[i].activity), rows_[i].terms + rows_[i].fixed_terms};
  terms.natural = terms.net + (problem_.is_strictly_convex ? terms.gross : rows_[i].fixed_terms);
  if (scaling_ == nullptr || scaling_->parts.of_row[i] < 0) return terms;
  terms.floor = kRoundOff * parts_[scaling_->parts.of_row[i]].extent / scaling_->row[i];
  const double forced = std::max(problem_.lower[i], -problem_.upper[i]);
  // A limit this small is a difference that was meant to be zero.
  if (forced > 0 && forced <= std::min(presolve_.limit_noise(), kRoundOff / scaling_->row[i])) {
    terms.floor += 2 * forced;
  }
  terms.natural += 1 / scaling_->row[i];
  return terms;
}

double Optimality::allowance(const Terms& terms, double relative) const {
  if (relative == 0) return tolerance_.absolute;
  const double cancelled =
      std::max(relative * kCancelledShare, kRoundOff) * terms.gross + terms.floor;
  return tolerance_.absolute + std::max(relative, kRoundOff) * terms.net +
         std::min(cancelled, std::max(relative, kMostExcused) * terms.natural);
}

// What a dual residual is allowed by the terms that do not grow along a ray.
double Optimality::allowed_slope(int j, double product, const Pulls& pulls) const {
  const double terms = std::abs(problem_.q[j]) + std::abs(product) + std::abs(pulls.force);
  return tolerance_.absolute + std::max(tolerance_.relative, kFinestPair) * terms +
         kRoundOff * pulls.force_terms;
}

// How far x_j can move unnoticed in each of its rows and in its own entry of Hx.
double Optimality::negligible_distance(int j, const Vector& x) const {
  const double diagonal = problem_.H().diagonal()[j], own = std::abs(x[j]);
  double size = diagonal <= 0 ? kInfinity : scaling_ != nullptr ? curvature_[j] / diagonal : own;
  problem_.visit_column(j, [&](int i, double value) {
    if (presolve_.keeps(i)) size = std::min(size, rows_[i].terms / std::abs(value));
  });
  return std::max(tolerance_.relative, kFinestPair) * (std::isinf(size) ? own : size);
}

// Cones may have no strictly complementary answer, and no face to finish on. So in a part with
// cones a linear pair is judged as a cone of size one. `unit` is that of its slack.
double Optimality::allowed_product(int part, double unit, double multiplier,
                                   double negligible_multiplier) const {
  if (!parts_[part].has_cones) return 0;
  return std::min(parts_[part].extent, 1.0) * unit *
         (std::max(tolerance_.relative, kFinestPair) * multiplier + negligible_multiplier);
}

void Optimality::judge_column(int j, const Solution& point, double product, Tally& tally) {
  const double x = point.x[j], q = problem_.q[j], relative = tolerance_.relative;
  const Pulls pulls = pulls_on(j, point);
  const double push = pulls.push, residual = product + q + pulls.force + push;
  tally.dual = std::max(tally.dual, std::abs(residual));
  tally.objective += x * (product / 2 + q);
  if (!(x >= presolve_.lb()[j] && x <= presolve_.ub()[j])) tally.error = kInfinity;
  if (presolve_.is_fixed(j)) return;

  tally.quadratic += x * product;
  tally.linear += x * q;
  Terms terms{std::abs(product + q) + std::abs(pulls.force), std::abs(q) + pulls.force_terms};
  terms.natural = terms.net + std::abs(q) +
                  (problem_.is_strictly_convex ? std::abs(problem_.H().diagonal()[j] * x) : 0);
  double x_noise = kRoundOff * std::abs(x);
  if (scaling_ == nullptr) {
    terms.gross += std::abs(problem_.H().diagonal()[j] * x);
  } else {
    const int part = scaling_->parts.of_variable[j];
    const double column = scaling_->column[j], unit = 1 / (column * scaling_->cost[part]);
    terms.gross += curvature_[j] + fixed_curvature_[j];
    terms.floor =
        kRoundOff * parts_[part].gradient * unit + problem_.indefiniteness * curvature_[j];
    terms.natural += fixed_curvature_[j] + std::max(1.0, scaling_->slope[part]) * unit;
    x_noise = kRoundOff * parts_[part].extent * column;
    tally.merit += std::abs(residual) * column;
  }
  // Round-off in the terms can hide a residual of its own size.
  const double hidden = relative > 0 ? kEpsilon * terms.gross : 0;
  const double allowed = allowance(terms, relative), noise = kRoundOff * terms.gross + terms.floor;
  tally.require(std::abs(residual) + hidden, allowed);
  if (x != 0 && std::abs(residual) + hidden > allowed_slope(j, product, pulls)) {
    tally.may_hide_descent = true;
  }
  tally.add_to_gap(x * residual, std::abs(x) * noise);
  tally.terms += std::abs(x) * terms.gross;
  const double negligible = relative < kFinestPair ? allowance(terms, kFinestPair) : allowed;
  if (scaling_ != nullptr && problem_.rows() > problem_.equalities) {
    problem_.visit_column(j, [&](int i, double value) {
      if (point.y[i] == 0 || i < problem_.equalities) return;
      Row& row = rows_[i];
      row.negligible_multiplier = std::min(row.negligible_multiplier, negligible / std::abs(value));
      row.multiplier_noise = std::min(row.multiplier_noise, noise / std::abs(value));
    });
  }
  const double slack = push > 0 ? presolve_.ub()[j] - x : push < 0 ? x - presolve_.lb()[j] : 0;
  if (slack == 0) return;
  const double z = std::abs(push);
  tally.complementarity += z * slack;
  tally.add_to_gap(z * slack, z * x_noise + slack * noise);
  if (relative == 0) return;
  const double by_product =
      scaling_ == nullptr
          ? 0
          : allowed_product(scaling_->parts.of_variable[j], scaling_->column[j], z, negligible);
  tally.require_either(slack, negligible_distance(j, point.x) + x_noise, z, negligible,
                       tolerance_.absolute + by_product);
}

void Optimality::judge_row(int i, double y, Tally& tally) const {
  const Row& row = rows_[i];
  const double activity = row.activity + row.fixed_activity, relative = tolerance_.relative;
  const double above = activity - problem_.upper[i], below = problem_.lower[i] - activity;
  const double violation = std::max({above, below, 0.0});
  tally.primal = std::max(tally.primal, violation);
  if (!presolve_.keeps(i) || (violation == 0 && y == 0)) return;
  const Terms terms = terms_of_row(i);
  const double noise = kRoundOff * terms.gross + terms.floor;
  const double allowed =
      std::max(allowance(terms, relative), relative > 0 ? 2 * kEpsilon * terms.gross : 0);
  tally.require(violation, allowed);
  if (scaling_ != nullptr && scaling_->parts.of_row[i] >= 0) {
    tally.merit += violation * scaling_->row[i] / scaling_->cost_of_row(i);
  }
  if (y == 0) return;
  const double slack = -(y > 0 ? above : below), z = std::abs(y);
  const bool is_pair = slack > 0 && problem_.lower[i] < problem_.upper[i];
  tally.add_to_gap(z * slack, z * noise + (is_pair ? slack * row.multiplier_noise : 0));
  if (!is_pair) return;
  tally.complementarity += z * slack;
  if (relative == 0) return;
  const double negligible = std::max(relative, kFinestPair) * row.terms + noise;
  const int part = scaling_ == nullptr ? -1 : scaling_->parts.of_row[i];
  const double by_product =
      part < 0 ? 0 : allowed_product(part, 1 / scaling_->row[i], z, row.negligible_multiplier);
  tally.require_either(slack, negligible, z, row.negligible_multiplier,
                       tolerance_.absolute + by_product);
}

Vector Optimality::slack_of_cone(int k) const {
  const int first = problem_.cones.row(k);
  return Vector::NullaryExpr(problem_.cones.size(k), [&](Eigen::Index i) {
    return rows_[first + i].activity + rows_[first + i].fixed_activity - problem_.upper[first + i];
  });
}

// A cone is one constraint, so its rows' terms count together. Its boundary is curved: s and z can
// be out of line by an angle and their product only by its square, so it is the product that is
// judged.
void Optimality::judge_cone(int k, const Vector& y, Tally& tally) const {
  const int first = problem_.cones.row(k);
  const Vector s = slack_of_cone(k), z = -problem_.cones.rows_of(y, k);
  const double violation = std::max(excess(s), 0.0), relative = tolerance_.relative;
  tally.primal = std::max(tally.primal, violation);
  if (!presolve_.keeps(first)) return;
  if (excess(z) > kRoundOff * z[0]) tally.error = kInfinity;
  Terms terms;
  double negligible = kInfinity;
  for (int i = first; i < first + length(s); ++i) {
    const Terms own = terms_of_row(i);
    terms = {terms.net, std::hypot(terms.gross, own.gross), std::max(terms.floor, own.floor),
             std::max(terms.natural, own.natural)};
    negligible = std::min(negligible, rows_[i].negligible_multiplier);
  }
  terms.net = s.norm();
  tally.require(violation, std::max(allowance(terms, relative),
                                    relative > 0 ? 4 * kEpsilon * terms.gross : 0));
  const double product = s.dot(z), noise = z[0] * (kRoundOff * terms.gross + terms.floor);
  tally.add_to_gap(product, noise);
  tally.complementarity += std::max(product, 0.0);
  if (relative == 0 || z[0] == 0) return;
  // Where both vanish, no method resolves either beyond the size of its part.
  if (scaling_ != nullptr) {
    tally.merit += violation * scaling_->row[first] / scaling_->cost_of_row(first);
    terms.net += std::min(parts_[scaling_->parts.of_row[first]].extent, 1.0) / scaling_->row[first];
  }
  const double allowed = z[0] * allowance(terms, std::max(relative, kFinestPair));
  tally.require(product,
                tolerance_.absolute +
                    std::max(allowed, std::isfinite(negligible) ? terms.net * negligible : 0));
}

// Far along a ray, the round-off of Hx hides the ray's slope in each dual residual r, but not in
// x'r: rounding x by d adds only (Hx)'d there, so x'r keeps the descent that the ray gave to q'x.
void Optimality::judge_descent(const Solution& point, Tally& tally) const {
  struct Descent {
    double linear = 0, unbalanced = 0, allowed = 0;
  };
  const Scaling& scaling = *units_.scaling();
  const std::vector<Sum> product = precise_product(problem_.H(), point.x.data());
  std::vector<Descent> parts(scaling.parts.count);
  for (int j = 0; j < problem_.variables(); ++j) {
    const double x = point.x[j], q = problem_.q[j], gradient = product[j].value();
    if (x == 0 || presolve_.is_fixed(j)) continue;
    const Pulls pulls = pulls_on(j, point);
    const double floor = kRoundOff / (scaling.column[j] * scaling.cost_of_variable(j)) +
                         (scaling_ != nullptr ? problem_.indefiniteness * curvature_[j] : 0);
    Descent& part = parts[scaling.parts.of_variable[j]];
    part.linear -= x * q;
    part.unbalanced -= x * (gradient + q + pulls.force + pulls.push);
    part.allowed += std::abs(x) * (allowed_slope(j, gradient, pulls) + floor);
  }
  for (const Descent& part : parts) {
    tally.require(std::min(part.linear, part.unbalanced), part.allowed);
  }
}

Quality Optimality::judge(const Solution& point, const Vector& product, bool gap_is_proven) {
  Tally tally;
  for (Row& row : rows_) {
    row.negligible_multiplier = row.multiplier_noise = scaling_ != nullptr ? kInfinity : 0;
  }
  for (int j = 0; j < problem_.variables(); ++j) judge_column(j, point, product[j], tally);
  for (int i = 0; i < problem_.linear_rows(); ++i) judge_row(i, point.y[i], tally);

  for (int k = 0; k < problem_.cones.count(); ++k) judge_cone(k, point.y, tally);

  double gap = std::abs(tally.gap);
  if (tolerance_.relative == 0) {
    tally.require(std::max(tally.primal, tally.dual), tolerance_.absolute);
    if (tally.error <= 1) gap = precise_gap(problem_, point);
    tally.require(gap, tolerance_.absolute);
  } else if (!gap_is_proven) {
    const double size = std::max(std::abs(tally.quadratic) / 2, std::abs(tally.linear));
    // The floors rest on the scaling. The gap's own terms do not, so they limit what those excuse.
    double most_noise = (kFinestPair + problem_.indefiniteness) * tally.terms;
    for (int part = 0; scaling_ != nullptr && part < length(parts_); ++part) {
      most_noise += kRoundOff * kLeastSize / scaling_->cost[part];
    }
    tally.require(std::max(gap, tally.complementarity),
                  tolerance_.absolute + tolerance_.relative * size +
                      std::min(2 * tally.gap_noise, most_noise));
    if (tally.may_hide_descent && tally.error <= 1 && !problem_.is_strictly_convex) {
      judge_descent(point, tally);
    }
  }
  const double objective = tally.objective + problem_.constant;
  Quality quality{{objective, gap, tally.primal, tally.dual, tally.complementarity}};
  if (std::isfinite(objective + tally.merit + tally.terms)) {
    quality.error = tally.error;
    quality.merit = tally.merit;
  }
  return quality;
}

Quality Optimality::measure(const Solution& point, const Vector& product, bool gap_is_proven) {
  scaling_ = nullptr;
  is_dense_ = problem_.has_dense_rows() && !problem_.has_cones() &&
              !(presolve_.lb().array() == presolve_.ub().array()).any();
  if (is_dense_) {
    sum_dense_rows(point);
  } else {
    sum_rows(point.x);
  }
  const Quality quality = judge(point, product, gap_is_proven);
  if (quality.passes()) return quality;
  if (std::exchange(is_dense_, false)) sum_rows(point.x);
  size_parts(point);
  return judge(point, product, gap_is_proven);
}

bool Optimality::is_feasible(const Vector& x) {
  constexpr double kMostViolation = 1e-10, kMostExtent = 10;
  const Scaling& scaling = *units_.scaling();
  sum_rows(x);
  for (int k = 0; k < problem_.cones.count(); ++k) {
    const int i = problem_.cones.row(k);
    if (scaling.parts.of_row[i] < 0) continue;
    const Vector s = slack_of_cone(k);
    if (!(excess(s) + kEpsilon * s.norm() <=
          kMostViolation *
              std::clamp(s.norm(), 1 / scaling.row[i], kMostExtent / scaling.row[i]))) {
      return false;
    }
  }
  for (int i = 0; i < problem_.linear_rows(); ++i) {
    if (scaling.parts.of_row[i] < 0) continue;
    const double activity = rows_[i].activity + rows_[i].fixed_activity, unit = 1 / scaling.row[i];
    const double size = std::abs(activity) + rows_[i].fixed_terms +
                        std::clamp(rows_[i].terms, kCancelledShare * unit, kMostExtent * unit);
    const double violation = std::max(activity - problem_.upper[i], problem_.lower[i] - activity);
    if (!(violation + kEpsilon * rows_[i].terms <= kMostViolation * size)) return false;
  }
  return (x.array() >= presolve_.lb().array() && x.array() <= presolve_.ub().array()).all();
}

}  // namespace fastpdip::detail
