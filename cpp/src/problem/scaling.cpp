#include "problem/scaling.hpp"

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <cstring>
#include <numeric>
#include <utility>

namespace fastpdip::detail {
namespace {

constexpr int kGeometricPasses = 4;
constexpr double kBalanced = 3;  // a spread that is worth no further pass
constexpr int kRuizPasses = 4;   // each halves the spread of the exponents
// Where constraints force a size on x, what bounds allow counts for this share, and at most this
// multiple of that size.
constexpr double kAllowedShare = 1e-3, kMostAllowed = 1e9;
constexpr double kScalingRange = 8;  // how far q may grow or shrink under one scaling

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

 private:
  std::vector<std::pair<int, double>> values_;
};

std::int64_t bits_of(double value) {
  std::int64_t bits = 0;
  std::memcpy(&bits, &value, sizeof bits);
  return bits;
}

// To within 0.09, from the exponent and the leading digits.
double rough_log2(double value) { return static_cast<double>(bits_of(value)) * 0x1p-52 - 1023; }

double nearest_power_of_two(double value) {
  const std::int64_t exponent = bits_of(value * 1.4) >> 52 << 52;
  std::memcpy(&value, &exponent, sizeof value);
  return value;
}

Vector slopes(const Vector& q, const Scaling& scaling) {
  Vector slope = Vector::Zero(scaling.parts.count);
  for (int j = 0; j < length(q); ++j) {
    const int part = scaling.parts.of_variable[j];
    if (part < 0) continue;
    slope[part] = std::max(slope[part], std::abs(q[j]) * scaling.column[j] * scaling.cost[part]);
  }
  return slope;
}

class Equilibration {
 public:
  Equilibration(const Problem& problem, const Presolve& presolve);
  Scaling run();

 private:
  void balance_geometrically();
  void balance(const Vector& curvature);
  Vector typical_extents() const;
  Vector typical_gradients() const;

  const Problem& problem_;
  const Presolve& presolve_;
  Scaling scaling_;
  const Parts& parts_ = scaling_.parts;
  Indices variables_;   // those that are not fixed
  SparseMatrix sizes_;  // |C| within the parts
  // The diagonal of H bounds the rest. Fixed variables are moved into c and `taken`.
  Vector diagonal_, c_, taken_;
};

Equilibration::Equilibration(const Problem& problem, const Presolve& presolve)
    : problem_(problem),
      presolve_(presolve),
      sizes_(problem.C()),
      diagonal_(problem.H().diagonal().cwiseAbs()),
      c_(Vector::Zero(problem.variables())) {
  scaling_.parts = find_parts(problem, presolve);
  sizes_.coeffs() = sizes_.coeffs().abs();
  sizes_.prune([this](Offset i, Offset j, double) {
    return parts_.of_row[i] >= 0 && parts_.of_variable[j] >= 0;
  });
  // The rows of a cone share a scale, so they count as its first.
  if (problem.has_cones()) {
    Indices leader(problem.rows());
    std::iota(leader.begin(), leader.end(), 0);
    for (int k = 0; k < problem.cones.count(); ++k) {
      std::fill_n(&leader[problem.cones.row(k)], problem.cones.size(k), problem.cones.row(k));
    }
    for (int k = 0; k < sizes_.nonZeros(); ++k) {
      sizes_.innerIndexPtr()[k] = leader[sizes_.innerIndexPtr()[k]];
    }
  }
  Vector fixed = presolve.lb();
  for (int j = 0; j < problem.variables(); ++j) {
    if (presolve.is_fixed(j)) continue;
    variables_.push_back(j);
    fixed[j] = 0;
  }
  if (!fixed.isZero(0)) problem.H().multiply(fixed.data(), c_.data());
  c_ += problem.q;
  taken_.setZero(problem.rows());
  if (!fixed.isZero(0)) taken_ = problem.C() * fixed;
  scaling_.column.setOnes(problem.variables());
  scaling_.row.setOnes(problem.rows());
}

// Brings the geometric mean of each row and column to one (Curtis and Reid), with the root of H's
// diagonal as one more row of each part. Unlike Ruiz's, this fixed point ignores the caller's
// units.
void Equilibration::balance_geometrically() {
  const int m = problem_.rows(), lines = m + parts_.count;
  const int *starts = sizes_.outerIndexPtr(), *rows = sizes_.innerIndexPtr();
  const auto visit_column = [&](int j, auto visit) {
    for (int k = starts[j], end = starts[j + 1]; k < end; ++k) {
      visit(rows[k], rough_log2(sizes_.valuePtr()[k]));
    }
    if (diagonal_[j] > 0) visit(m + parts_.of_variable[j], rough_log2(diagonal_[j]) / 2);
  };
  Vector column = Vector::Zero(problem_.variables()), means, sums = Vector::Zero(lines),
         counts = sums;
  for (const int j : variables_) {
    visit_column(j, [&](int i, double size) {
      sums[i] += size;
      ++counts[i];
    });
  }
  for (int pass = 0; pass < kGeometricPasses; ++pass) {
    means = sums.array() / counts.array().max(1.0);
    sums.setZero();
    double explained = 0, spread = 0, largest_move = 0;
    for (const int j : variables_) {
      double sum = 0, count = 0;
      visit_column(j, [&](int i, double size) {
        sum += size - means[i];
        ++count;
      });
      const double shift = -sum / std::max(count, 1.0);
      largest_move = std::max(largest_move, std::abs(shift - std::exchange(column[j], shift)));
      explained += count * shift * shift;
      visit_column(j, [&](int i, double size) {
        sums[i] += size + shift;
        spread += (size + shift - means[i]) * (size + shift - means[i]);
      });
    }
    // A spread that units do not explain, such as a decaying tail, would only mislead.
    const bool misleads = explained < (pass + 1 < kGeometricPasses ? spread / 8 : spread);
    if (misleads) column.setZero();
    if (misleads || largest_move < 1) break;
  }
  if (!column.isZero(0)) scaling_.column = (std::log(2.0) * column).array().exp();
  Vector peak = Vector::Constant(m, kTiny);
  for (const int j : variables_) {
    for (SparseMatrix::InnerIterator entry(sizes_, j); entry; ++entry) {
      peak[entry.index()] = std::max(peak[entry.index()], entry.value() * scaling_.column[j]);
    }
  }
  scaling_.row = peak.cwiseInverse();
}

// Ruiz's iteration on [H C'; C 0]: divide each row and column by the root of its largest entry.
void Equilibration::balance(const Vector& curvature) {
  Vector &row = scaling_.row, row_peak(row.size());
  for (int pass = 0; pass < kRuizPasses; ++pass) {
    row_peak.setZero();
    double worst = 1;
    for (const int j : variables_) {
      const double column = scaling_.column[j];
      double peak = curvature[j] * column * column;
      for (SparseMatrix::InnerIterator entry(sizes_, j); entry; ++entry) {
        const double size = entry.value() * column * row[entry.index()];
        peak = std::max(peak, size);
        row_peak[entry.index()] = std::max(row_peak[entry.index()], size);
      }
      if (peak == 0) continue;
      scaling_.column[j] /= std::sqrt(peak);
      worst = std::max({worst, peak, 1 / peak});
    }
    row = (row_peak.array() > 0).select(row.cwiseQuotient(row_peak.cwiseSqrt()), row);
    if (worst < kBalanced && (row_peak.array() == 0 || kBalanced * row_peak.array() > 1).all()) {
      return;
    }
  }
}

// How large x is likely to be. Constraints that exclude zero say most. Failing those, it is the
// nearer of where the bounds stop x and where the curvature does.
Vector Equilibration::typical_extents() const {
  Samples forced, allowed, curved;
  const double noise = presolve_.limit_noise();
  const auto note = [&](int part, double low, double high, double scale) {
    if (std::max(low, -high) > noise) forced.add(part, std::max(low, -high) * scale);
    for (const double side : {low, high}) {
      if (std::abs(side) > noise && std::isfinite(side)) allowed.add(part, std::abs(side) * scale);
    }
  };
  for (int k = 0; k < problem_.cones.count(); ++k) {
    const int i = problem_.cones.row(k);
    const Vector at_zero =
        problem_.cones.rows_of(taken_, k) - problem_.cones.rows_of(problem_.upper, k);
    if (parts_.of_row[i] >= 0) note(parts_.of_row[i], excess(at_zero), kInfinity, scaling_.row[i]);
  }
  for (int i = 0; i < problem_.linear_rows(); ++i) {
    if (parts_.of_row[i] < 0) continue;
    note(parts_.of_row[i], problem_.lower[i] - taken_[i], problem_.upper[i] - taken_[i],
         scaling_.row[i]);
  }
  for (const int j : variables_) {
    const int part = parts_.of_variable[j];
    note(part, presolve_.lb()[j], presolve_.ub()[j], 1 / scaling_.column[j]);
    if (c_[j] != 0) curved.add(part, std::abs(c_[j]) / (diagonal_[j] * scaling_.column[j]));
  }
  const Vector ceilings = allowed.quantiles(parts_.count, 0.25, kInfinity)
                              .cwiseMin(curved.quantiles(parts_.count, 0.5, kInfinity));
  return forced.quantiles(parts_.count, 0.9, 0)
      .binaryExpr(ceilings, [](double need, double ceiling) {
        if (std::isinf(ceiling)) return need > 0 ? need : 1;
        return need > 0 ? std::max(need, kAllowedShare * std::min(ceiling, need * kMostAllowed))
                        : std::max(ceiling, kTiny);
      });
}

Vector Equilibration::typical_gradients() const {
  Samples sizes;
  for (const int j : variables_) {
    const double column = scaling_.column[j],
                 size = (diagonal_[j] * column + std::abs(c_[j])) * column;
    if (size > 0) sizes.add(parts_.of_variable[j], size);
  }
  return sizes.quantiles(parts_.count, 0.75, 1);
}

Scaling Equilibration::run() {
  Vector &column = scaling_.column, &row = scaling_.row;
  balance_geometrically();
  Vector curvature = Vector::Zero(column.size());
  balance(curvature);
  const Vector extents = typical_extents();
  for (const int j : variables_) column[j] *= extents[parts_.of_variable[j]];
  for (int i = 0; i < length(row); ++i) {
    if (parts_.of_row[i] >= 0) row[i] /= extents[parts_.of_row[i]];
  }
  // H is scaled by the root of the cost, so that too must be exact.
  scaling_.cost = typical_gradients().unaryExpr(
      [](double gradient) { return std::pow(nearest_power_of_two(std::sqrt(gradient)), -2); });
  for (const int j : variables_) {
    // A variable with little curvature must not be stretched without limit.
    curvature[j] =
        std::max(scaling_.cost_of_variable(j) * diagonal_[j], 1e-4 / (column[j] * column[j]));
  }
  balance(curvature);
  for (int j = 0; j < length(column); ++j) {
    column[j] = parts_.of_variable[j] < 0 ? 0 : nearest_power_of_two(column[j]);
  }
  for (int i = 0; i < length(row); ++i) {
    row[i] = parts_.of_row[i] < 0 ? 0 : nearest_power_of_two(row[i]);
  }
  for (int k = 0; k < problem_.cones.count(); ++k) {
    problem_.cones.rows_of(row, k).setConstant(double{row[problem_.cones.row(k)]});
  }
  scaling_.forced = presolve_.largest_forced();
  scaling_.slope = slopes(problem_.q, scaling_);
  return std::move(scaling_);
}

}  // namespace

const std::shared_ptr<const Scaling>& Units::scaling() {
  if (!scaling_) scaling_ = std::make_shared<Scaling>(Equilibration(problem_, presolve_).run());
  return scaling_;
}

void Units::renew(bool warm) {
  if (scaling_ && warm) {
    const Eigen::ArrayXd now = slopes(problem_.q, *scaling_), then = scaling_->slope;
    const double forced = presolve_.largest_forced();
    const bool keeps_extent =
        forced <= kScalingRange * scaling_->forced && kScalingRange * forced >= scaling_->forced;
    if (keeps_extent && (now <= kScalingRange * then && kScalingRange * now >= then).all()) return;
  }
  scaling_.reset();
}

}  // namespace fastpdip::detail
