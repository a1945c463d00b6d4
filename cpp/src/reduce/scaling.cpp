#include "reduce/scaling.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "linalg/powers_of_two.hpp"
#include "reduce/cone_units.hpp"

namespace fastpdip::detail {
namespace {

// If the constraints force x to the size `need`, and the limits or the curvature allow the size
// `ceiling`, x is expected to be max(need, kAllowedShare * min(ceiling, kMostAllowed * need)).
constexpr double kAllowedShare = 1e-3, kMostAllowed = 1e9;
// A Newton step |c_j| / H_jj under this share of the longest in its part is taken for round-off in
// c_j, and is ignored in estimating the size of x.
constexpr double kNegligibleStep = 1e-10;
constexpr double kLeastCurvature = 0.1;  // a variable with less must not be stretched without limit
constexpr double kScalingRange = 8;      // how far the data may grow or shrink under one scaling

/// Values, each of which belongs to a part.
class Samples {
 public:
  void add(int part, double value) { values_.emplace_back(part, value); }

  Vector quantiles(int parts, double share, double otherwise) {
    Vector result = Vector::Constant(parts, otherwise);
    if (parts > 1) std::sort(values_.begin(), values_.end());
    for (auto first = values_.begin(); first != values_.end();) {
      const int part = first->first;
      const auto end =
          std::find_if(first, values_.end(), [part](auto v) { return v.first != part; });
      const auto at = first + static_cast<Offset>(share * static_cast<double>(end - first - 1));
      std::nth_element(first, at, end);
      result[part] = at->second;
      first = end;
    }
    return result;
  }

  /// `least` has an entry for each part.
  void drop_below(const Vector& least) {
    values_.erase(std::remove_if(values_.begin(), values_.end(),
                                 [&](auto v) { return v.second < least[v.first]; }),
                  values_.end());
  }

 private:
  std::vector<std::pair<int, double>> values_;
};

Vector slopes(const Vector& q, const Scaling& scaling) {
  Vector slope = Vector::Zero(scaling.parts.count);
  for (int j = 0; j < length(q); ++j) {
    const int part = scaling.parts.of_variable[j];
    if (part < 0) continue;
    slope[part] = std::max(slope[part], std::abs(q[j]) * scaling.column[j] * scaling.cost[part]);
  }
  return slope;
}

/// Sizes the balanced problem so that x and the gradient are about 1 in each part.
class Equilibration {
 public:
  Equilibration(const Problem& problem, const Presolve& presolve);
  Scaling run();

 private:
  Vector typical_extents() const;
  Vector costs() const;

  const Problem& problem_;
  const Presolve& presolve_;
  std::unique_ptr<Balance> own_balance_;
  const Balance& balance_;
  Scaling scaling_;
  const Parts& parts_ = scaling_.parts;
  Indices variables_;  // those that are not fixed
  Vector diagonal_;    // of H, which bounds the rest
  Vector c_, taken_;   // the gradient and the rows' values at the origin
};

Equilibration::Equilibration(const Problem& problem, const Presolve& presolve)
    : problem_(problem),
      presolve_(presolve),
      own_balance_(problem.has_groups() ? std::make_unique<Balance>(problem, true) : nullptr),
      balance_(own_balance_ ? *own_balance_ : problem.balance()),
      diagonal_(problem.H().diagonal().cwiseAbs()),
      c_(Vector::Zero(problem.variables())),
      taken_(Vector::Zero(problem.rows())) {
  scaling_.parts = balance_.parts;
  scaling_.column = balance_.column;
  scaling_.row = balance_.row;
  for (int i = 0; i < problem.rows(); ++i) {
    if (!presolve.keeps(i)) scaling_.parts.of_row[i] = -1;
  }
  scaling_.origin.setZero(problem.variables());
  for (int j = 0; j < problem.variables(); ++j) {
    if (presolve.is_fixed(j)) {
      scaling_.parts.of_variable[j] = -1;
    } else {
      variables_.push_back(j);
    }
    if (presolve.is_fixed(j) || presolve.is_far_from_zero(j)) scaling_.origin[j] = presolve.lb()[j];
  }
  if (!scaling_.origin.isZero(0)) {
    problem.H().multiply(scaling_.origin.data(), c_.data());
    taken_ = problem.C() * scaling_.origin;
  }
  c_ += problem.q;
}

// How large x is likely to be. Constraints that exclude zero say most. Failing those, it is the
// nearer of where the bounds stop x and where the curvature does. A guess that is too small costs
// far more steps than one that is too large, so the curvature's is a high quantile.
Vector Equilibration::typical_extents() const {
  Samples forced, forced_by_noise, allowed, curved;
  Vector longest_step = Vector::Zero(parts_.count);  // toward a side without a bound
  const double noise = presolve_.limit_noise();
  const auto note = [&](int part, double low, double high, double scale) {
    const double distance = std::max(low, -high);
    if (distance > 0) (distance > noise ? forced : forced_by_noise).add(part, distance * scale);
    for (const double side : {low, high}) {
      if (std::abs(side) > noise && std::isfinite(side)) allowed.add(part, std::abs(side) * scale);
    }
  };
  for (int k = 0; k < problem_.cones.count(); ++k) {
    const int i = problem_.cones.row(k);
    const Vector at_zero =
        problem_.cones.rows_of(taken_, k) - problem_.cones.rows_of(problem_.upper, k);
    if (parts_.of_row[i] >= 0 && problem_.cones.kind(k).nonsymmetric() == nullptr) {
      note(parts_.of_row[i], problem_.cones.kind(k).excess(at_zero), kInfinity, scaling_.row[i]);
    }
  }
  for (int i = 0; i < problem_.linear_rows(); ++i) {
    if (parts_.of_row[i] < 0) continue;
    note(parts_.of_row[i], problem_.lower[i] - taken_[i], problem_.upper[i] - taken_[i],
         scaling_.row[i]);
  }
  for (const int j : variables_) {
    const int part = parts_.of_variable[j];
    note(part, presolve_.lb()[j] - scaling_.origin[j], presolve_.ub()[j] - scaling_.origin[j],
         1 / scaling_.column[j]);
    if (c_[j] == 0) continue;
    const double step = std::abs(c_[j]) / (diagonal_[j] * scaling_.column[j]);
    curved.add(part, step);
    if (diagonal_[j] > 0 && std::isinf((c_[j] < 0 ? presolve_.ub() : presolve_.lb())[j])) {
      longest_step[part] = std::max(longest_step[part], step);
    }
  }
  curved.drop_below(kNegligibleStep * longest_step);
  const Vector ceilings = allowed.quantiles(parts_.count, 0.25, kInfinity)
                              .cwiseMin(curved.quantiles(parts_.count, 0.9, kInfinity));
  Vector needs = forced.quantiles(parts_.count, 0.9, 0);
  // Limits of the size of round-off count only in a part that has nothing else to go by.
  needs = (needs.array() == 0 && ceilings.array().isInf())
              .select(forced_by_noise.quantiles(parts_.count, 1, 0), needs);
  return needs.binaryExpr(ceilings, [](double need, double ceiling) {
    if (std::isinf(ceiling)) return need > 0 ? need : 1;
    return need > 0 ? std::max(need, kAllowedShare * std::min(ceiling, need * kMostAllowed))
                    : std::max(ceiling, kTiny);
  });
}

// The inverse of each part's typical gradient. H is scaled by its root, so that too must be exact.
Vector Equilibration::costs() const {
  Samples sizes;
  for (const int j : variables_) {
    const double column = scaling_.column[j],
                 size = (diagonal_[j] * column + std::abs(c_[j])) * column;
    if (size > 0) sizes.add(parts_.of_variable[j], size);
  }
  return sizes.quantiles(parts_.count, 0.75, 1).unaryExpr([](double gradient) {
    return std::pow(nearest_power_of_two(std::sqrt(gradient)), -2);
  });
}

Scaling Equilibration::run() {
  Vector &column = scaling_.column, &row = scaling_.row;
  Vector curvature = Vector::Zero(column.size());
  const Vector extents = typical_extents();
  for (const int j : variables_) column[j] *= extents[parts_.of_variable[j]];
  for (int i = 0; i < length(row); ++i) {
    if (parts_.of_row[i] >= 0) row[i] /= extents[parts_.of_row[i]];
  }
  scaling_.cost = costs();
  for (const int j : variables_) {
    curvature[j] = std::max(scaling_.cost_of_variable(j) * diagonal_[j],
                            kLeastCurvature / (column[j] * column[j]));
  }
  balance_.equilibrate(curvature, column, row);
  for (int j = 0; j < length(column); ++j) {
    column[j] = parts_.of_variable[j] < 0 ? 0 : nearest_power_of_two(column[j]);
  }
  for (int i = 0; i < length(row); ++i) {
    row[i] = parts_.of_row[i] < 0 ? 0 : nearest_power_of_two(row[i]);
  }
  for (int k = 0; k < problem_.cones.count(); ++k) {
    problem_.cones.rows_of(row, k).setConstant(double{row[problem_.cones.row(k)]});
  }
  if (problem_.cones.nonsymmetric_count > 0) {
    size_by_cones(presolve_, scaling_);
    scaling_.cost = costs();
  }
  scaling_.forced = presolve_.largest_forced();
  scaling_.allowed = problem_.largest_limit();
  scaling_.slope = slopes(problem_.q, scaling_);
  scaling_.diagonal = std::move(diagonal_);
  return std::move(scaling_);
}

}  // namespace

const std::shared_ptr<const Scaling>& Units::scaling(bool warm) {
  if (scaling_ && (!change_ || (warm && suits_present_data()))) return scaling_;
  change_.reset();
  return scaling_ = std::make_shared<Scaling>(Equilibration(presolve_.problem(), presolve_).run());
}

void Units::update(Change change) {
  if (change_) change.add(*change_);
  change_ = change;
}

bool Units::suits_present_data() const {
  const Problem& problem = presolve_.problem();
  const auto is_near = [](double now, double then) {
    return now <= kScalingRange * then && kScalingRange * now >= then;
  };
  const auto suits_hessian = [&] {
    return problem.H().diagonal().binaryExpr(scaling_->diagonal, is_near).all() &&
           find_parts(problem).of_variable == scaling_->parts.of_variable;
  };
  const Change change = change_.value_or(Change{});
  return !change.rows && !change.shape && (!change.hessian || suits_hessian()) &&
         is_near(presolve_.largest_forced(), scaling_->forced) &&
         is_near(problem.largest_limit(), scaling_->allowed) &&
         slopes(problem.q, *scaling_).binaryExpr(scaling_->slope, is_near).all();
}

}  // namespace fastpdip::detail
