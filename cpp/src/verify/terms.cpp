#include "verify/terms.hpp"

#include <algorithm>

#include "linalg/kernels.hpp"

namespace fastpdip::detail {
namespace {

// A variable that drifts along a flat direction must not loosen the equations of the others, so a
// part's extent counts for at most this multiple of what the data account for.
constexpr double kMostDrift = 1e3;

/// How far [low, high] is from zero.
double distance_from_zero(double low, double high) { return std::max({low, -high, 0.0}); }

double distance_to_farther_limit(double value, double low, double high) {
  return std::max(std::isinf(low) ? 0 : std::abs(value - low),
                  std::isinf(high) ? 0 : std::abs(high - value));
}

void raise(double& size, double to) { size = std::max(size, to); }

}  // namespace

/// What a range of variables shows of each part.
struct Terms::PartList : std::vector<Part> {
  void operator+=(const PartList& more) {
    for (std::size_t k = 0; k < size(); ++k) {
      Part& part = (*this)[k];
      for (double Part::* peak :
           {&Part::extent, &Part::reach, &Part::data_extent, &Part::product_terms, &Part::gradient,
            &Part::data_gradient, &Part::cost, &Part::unavoidable_cost, &Part::curvature}) {
        raise(part.*peak, more[k].*peak);
      }
      part.objective += more[k].objective;
      part.least_cost = std::min(part.least_cost, more[k].least_cost);
      part.excludes_zero |= more[k].excludes_zero;
    }
  }
};

// |x_j|, cut down to the distance to its farther finite bound or, at the second stage, to its
// part's `reach`. Those distances do not depend on the origin, so a far origin does not loosen the
// test.
double Terms::shifted_size(int j) const {
  const double reach = has_parts()
                           ? parts_[part_of_variable(j)].reach * unit_of_variable(j)
                           : distance_to_farther_limit(x()[j], problem_.lb[j], problem_.ub[j]);
  return std::min(std::abs(x()[j]), reach);
}

// The size of x_j that the data explain: the distance from zero to its bounds, or the Newton step
// (|q_j| + |(Hx)_j|) / H_jj. Neither grows along a ray, on which Hx is constant.
double Terms::data_size(int j) const {
  const double diagonal = problem_.H().diagonal()[j];
  const double newton_step =
      diagonal > 0 ? (std::abs(problem_.q[j]) + std::abs(product_[j])) / diagonal : 0;
  return std::max(distance_from_zero(problem_.lb[j], problem_.ub[j]),
                  std::min(std::abs(x()[j]), newton_step));
}

void Terms::evaluate(const Solution& answer) {
  answer_ = &answer;
  balance_ = nullptr;
  problem_.H().multiply(x(), product_);
  y_ = answer.y;
  for (int i = 0; i < problem_.linear_rows(); ++i) {
    if (std::isinf(problem_.limit(i, y_[i]))) y_[i] = 0;
  }
  problem_.cones.move_into_duals(y_);
  for (Vector* each : {&transposed_product_, &transposed_terms_}) {
    each->setZero(problem_.has_groups() ? 0 : x().size());
  }
  assign_each(rows_, problem_.rows(), [](int) { return Row{}; });
  if (problem_.stores_dense_rows() && !problem_.has_cones() && !problem_.has_groups()) {
    return sum_dense_rows();
  }
  sum_rows();
}

void Terms::sum_rows() {
  problem_.sum_over_columns([this](int begin, int end) {
    for (int j = begin; j < end; ++j) add_to_rows(j);
    return 0;
  });
}

inline void Terms::add_to_rows(int j) {
  const double value = x()[j], shifted = value == 0 ? 0 : shifted_size(j),
               data = value == 0 ? 0 : data_size(j);
  double transposed_product = 0, transposed_terms = 0;
  problem_.visit_column(j, [&](int i, double entry) {
    transposed_product += entry * y_[i];
    transposed_terms += std::abs(entry * y_[i]);
    if (value == 0) return;
    Row& row = rows_[i];
    row.activity += entry * value;
    row.absolute += std::abs(entry * value);
    row.shifted += std::abs(entry) * shifted;
    row.data += std::abs(entry) * data;
  });
  if (problem_.has_groups()) return;
  transposed_product_[j] = transposed_product;
  transposed_terms_[j] = transposed_terms;
}

// The verifier does not read the terms of a row that has no multiplier and is within its limits by
// more than its round-off, so those are not summed.
void Terms::sum_dense_rows() {
  const int n = problem_.variables(), m = problem_.rows();
  activity_.resize(m);
  shifted_x_ = Vector::NullaryExpr(n, [this](int j) { return shifted_size(j); });
  data_x_ = Vector::NullaryExpr(n, [this](int j) { return data_size(j); });
  kernels().dot_columns(n, m, problem_.dense.data(), n, x().data(), activity_.data());
  const double most_round_off = kEpsilon * problem_.dense_peak * x().lpNorm<1>();
  for (int i = 0; i < m; ++i) {
    rows_[i] = {activity_[i]};
    const double slack =
        std::min(activity_[i] - problem_.lower[i], problem_.upper[i] - activity_[i]);
    if (y_[i] == 0 && slack > most_round_off) continue;
    const auto entries = problem_.dense.col(i);
    rows_[i].absolute = entries.cwiseProduct(x()).lpNorm<1>();
    rows_[i].shifted = entries.cwiseAbs().dot(shifted_x_);
    rows_[i].data = entries.cwiseAbs().dot(data_x_);
    if (y_[i] == 0) continue;
    transposed_product_ += y_[i] * entries;
    transposed_terms_ += std::abs(y_[i]) * entries.cwiseAbs();
  }
}

void Terms::add_parts() {
  if (has_parts()) return;
  const int n = problem_.variables();
  balance_ = &problem_.balance();
  resize_for_pass(curvature_, n);
  problem_.H().multiply_absolute(x().data(), curvature_.data());
  parts_ = problem_.sum_over_columns(
      [this](int begin, int end) { return size_parts_by_variables(begin, end); });
  size_parts_by_rows();
  for (Part& part : parts_) limit_by_data(part);
  const auto shifted = Vector::NullaryExpr(n, [this](int j) { return shifted_size(j); });
  is_shifted_ = sum_of((shifted.array() != x().array().abs()).cast<int>()) > 0;
  if (is_shifted_) {
    assign(shifted_x_, shifted);
    resize_for_pass(shifted_curvature_, n);
    problem_.H().multiply_absolute(shifted_x_.data(), shifted_curvature_.data());
  }
  for (Row& row : rows_) row.activity = row.absolute = row.shifted = row.data = 0;
  sum_rows();
}

// A cost counts only as far as x pays it. Otherwise a prohibitive cost on a variable that stays at
// zero would account for multipliers of its own size, and for their round-off.
void Terms::limit_by_data(Part& part) {
  if (part.excludes_zero) part.extent = std::min(part.extent, kMostDrift * part.data_extent);
  const double paid = part.extent > 0 ? part.objective / part.extent : 0;
  part.data_gradient = std::max(std::min(part.data_gradient, paid), part.least_cost_per_unit());
  // With no cost and no limit that excludes it, x = 0 is an answer, so no status can be false.
  if (!part.excludes_zero && part.cost == 0) {
    part.data_gradient = kInfinity;
  } else {
    part.product_terms = std::min(part.product_terms, kMostDrift * part.data_gradient);
  }
  part.gradient =
      std::max({part.gradient, part.product_terms, kVanishedShare * part.curvature * part.extent});
}

// The part's gradient leaves out q and the multipliers of bounds and of rows with one entry. A huge
// cost on a variable that rests on its bound makes these huge, and must not loosen other equations.
Terms::PartList Terms::size_parts_by_variables(int begin, int end) {
  PartList parts{std::vector<Part>(balance_->parts.count + 1)};
  for (int j = begin; j < end; ++j) {
    if (problem_.is_fixed(j)) continue;
    const int index = part_of_variable(j);
    const double unit = unit_of_variable(j), q = problem_.q[j],
                 diagonal = problem_.H().diagonal()[j];
    double transposed_terms = 0;
    bool may_rest = std::isfinite((q > 0 ? problem_.lb : problem_.ub)[j]);
    problem_.visit_column(j, [&](int i, double entry) {
      raise(rows_[i].unit, std::abs(entry) * unit);
      rows_[i].part = index;
      if (balance_->parts.of_row[i] >= 0) {
        transposed_terms += std::abs(entry * y_[i]);
      } else if (std::isfinite((q * entry > 0 ? problem_.lower : problem_.upper)[i])) {
        may_rest = true;
      }
    });
    Part& part = parts[index];
    raise(part.extent, std::abs(x()[j]) / unit);
    raise(part.reach, distance_to_farther_limit(x()[j], problem_.lb[j], problem_.ub[j]) / unit);
    if (diagonal > 0) raise(part.reach, std::abs(product_[j] + q) / (diagonal * unit));
    raise(part.data_extent, data_size(j) / unit);
    raise(part.gradient, transposed_terms * unit);
    raise(part.product_terms, absolute_product(j) * unit);
    raise(part.data_gradient, (std::abs(q) + std::abs(product_[j])) * unit);
    part.objective += std::abs(x()[j]) * (std::abs(q) + std::abs(product_[j]));
    raise(part.cost, std::abs(q) * unit);
    if (!may_rest) raise(part.unavoidable_cost, std::abs(q) * unit);
    if (q != 0) part.least_cost = std::min(part.least_cost, std::abs(q) * unit);
    raise(part.curvature, diagonal * unit * unit);
    part.excludes_zero |= distance_from_zero(problem_.lb[j], problem_.ub[j]) > 0;
  }
  return parts;
}

// Fixed variables are moved into the limits.
void Terms::size_parts_by_rows() {
  limit_noise_ = problem_.limit_noise();
  Vector fixed = Vector::Zero(problem_.rows());
  for (int j = 0; j < problem_.variables(); ++j) {
    if (!problem_.is_fixed(j)) continue;
    problem_.visit_column(j, [&](int i, double entry) { fixed[i] += entry * x()[j]; });
  }
  for (int i = 0; i < problem_.linear_rows(); ++i) {
    const Row& row = rows_[i];
    if (row.unit == 0) continue;
    const double low = problem_.lower[i], high = problem_.upper[i];
    const double forced = distance_from_zero(low - fixed[i], high - fixed[i]);
    Part& part = parts_[row.part];
    raise(part.reach, distance_to_farther_limit(row.activity, low, high) / row.unit);
    raise(part.data_extent, forced / row.unit);
    part.excludes_zero |= forced > limit_noise_;
  }
  for (int k = 0; k < problem_.cones.count(); ++k) {
    size_part_by_cone(k,
                      problem_.cones.rows_of(fixed, k) - problem_.cones.rows_of(problem_.upper, k));
  }
}

void Terms::size_part_by_cone(int k, const Vector& at_zero) {
  const auto first = rows_.begin() + problem_.cones.row(k);
  const Row& widest = *std::max_element(first, first + problem_.cones.size(k),
                                        [](const Row& a, const Row& b) { return a.unit < b.unit; });
  if (widest.unit == 0) return;
  Part& part = parts_[widest.part];
  part.has_cones = true;
  part.excludes_zero |= problem_.cones.kind(k).excess(at_zero) > 0;
  raise(part.reach, largest(cone_slack(k)) / widest.unit);
  raise(part.data_extent, largest(at_zero) / widest.unit);
}

double Terms::absolute_product(int j) const {
  const double own = std::abs(problem_.H().diagonal()[j] * x()[j]);
  return has_parts() ? std::max(own, curvature_[j]) : own;
}

Vector Terms::cone_slack(int k) const {
  const int first = problem_.cones.row(k);
  return -problem_.cones.rows_of(problem_.upper, k) +
         Vector::NullaryExpr(problem_.cones.size(k),
                             [&](Eigen::Index i) { return rows_[first + i].activity; });
}

Sizes Terms::of_row(int i, double limit) const {
  const Row& row = rows_[i];
  Sizes sizes{std::min(std::abs(limit), row.shifted), row.shifted, row.absolute + std::abs(limit),
              0, row.data + std::abs(limit)};
  if (!has_parts()) return sizes;
  if (row.unit == 0) {
    // A row whose variables are all fixed belongs to no part. Its floor is set so that it may miss
    // its limit by `limit_noise_`.
    sizes.floor = problem_.cones.holds(i) ? 0 : limit_noise_ / kRoundOff;
    sizes.data = kInfinity;
    return sizes;
  }
  const Part& part = parts_[row.part];
  sizes.floor = part.extent * row.unit;
  // Where no limit excludes x = 0, there is no contradiction for round-off to hide.
  sizes.data += part.excludes_zero ? part.data_extent * row.unit : kInfinity;
  return sizes;
}

Sizes Terms::of_bound(int j, double limit) const {
  const double shifted = shifted_size(j);
  Sizes sizes{std::min(std::abs(limit), shifted), shifted, std::abs(x()[j]) + std::abs(limit), 0,
              data_size(j) + std::abs(limit)};
  if (!has_parts()) return sizes;
  const Part& part = parts_[part_of_variable(j)];
  sizes.floor = part.extent * unit_of_variable(j);
  sizes.data += part.excludes_zero ? part.data_extent * unit_of_variable(j) : kInfinity;
  return sizes;
}

Sizes Terms::of_dual_equation(int j) const {
  const double q = problem_.q[j], diagonal = std::abs(problem_.H().diagonal()[j]);
  const double shifted =
      std::max(diagonal * shifted_size(j), has_parts() ? shifted_curvature(j) : 0);
  Sizes sizes{std::abs(product_[j] + q) + std::abs(transposed_product(j)),
              shifted + transposed_terms(j),
              std::max(std::abs(q) + absolute_product(j) + transposed_terms(j),
                       std::abs(bound_multiplier(j))),
              0, std::abs(q) + std::abs(product_[j]) + std::abs(bound_multiplier(j))};
  if (!has_parts()) return sizes;
  const Part& part = parts_[part_of_variable(j)];
  sizes.floor = part.gradient / unit_of_variable(j);
  sizes.data += part.data_gradient / unit_of_variable(j);
  return sizes;
}

double Terms::length_of_variable(int j) const {
  if (!has_parts()) return shifted_size(j);
  const double diagonal = problem_.H().diagonal()[j];
  double length = diagonal > 0 ? shifted_curvature(j) / diagonal : kInfinity;
  problem_.visit_column(j, [&](int i, double entry) {
    if (balance_->parts.of_row[i] >= 0) {
      length = std::min(length, rows_[i].shifted / std::abs(entry));
    }
  });
  return std::max(shifted_size(j), std::isinf(length) ? 0 : length);
}

}  // namespace fastpdip::detail
