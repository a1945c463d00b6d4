#include "reduce/rescaling.hpp"

#include <algorithm>

#include "linalg/powers_of_two.hpp"

namespace fastpdip::detail {
namespace {

// A point can have sizes that vanish, so no scale moves by more than this factor at once.
constexpr double kMostRescaling = 1e10;

double near(double old, double wanted) {
  return nearest_power_of_two(std::clamp(wanted, old / kMostRescaling, old * kMostRescaling));
}

class Rescaling {
 public:
  Rescaling(const Problem& problem, const Scaling& old, const Solution& point);
  Scaling run();

 private:
  void scale_columns();

  const Problem& problem_;
  const Scaling& old_;
  const Parts& parts_ = old_.parts;
  Scaling scaling_;
  Vector sizes_, dual_terms_;  // of each variable: |x - origin|, and the terms of its dual equation
  Vector objective_;           // each part's largest product of those two
};

Rescaling::Rescaling(const Problem& problem, const Scaling& old, const Solution& point)
    : problem_(problem),
      old_(old),
      scaling_(old),
      sizes_((old.column.array() > 0).select((point.x - old.origin).cwiseAbs(), 0)),
      dual_terms_(sizes_.size()),
      objective_(Vector::Zero(old.parts.count)) {
  Vector y = point.y;
  problem.cones.move_into_duals(y);
  problem.H().multiply_absolute(sizes_.data(), dual_terms_.data());
  dual_terms_ += (problem.H().times(old.origin) + problem.q).cwiseAbs();
  for (int j = 0; j < length(sizes_); ++j) {
    const int part = parts_.of_variable[j];
    if (part < 0) continue;
    problem.visit_column(j, [&](int i, double entry) {
      if (parts_.of_row[i] >= 0) dual_terms_[j] += std::abs(entry * y[i]);
    });
    objective_[part] = std::max(objective_[part], sizes_[j] * dual_terms_[j]);
  }
}

// A variable near zero says nothing of its size. It gets the size at which it would first matter in
// a row, or its old one if that is larger, but never one at which it would outweigh the objective.
void Rescaling::scale_columns() {
  const Vector rows = row_sizes(problem_, old_.origin, sizes_);
  Vector extent = Vector::Zero(parts_.count);
  for (int j = 0; j < length(sizes_); ++j) {
    const int part = parts_.of_variable[j];
    if (part >= 0) extent[part] = std::max(extent[part], sizes_[j] / old_.column[j]);
  }
  for (int j = 0; j < length(sizes_); ++j) {
    const int part = parts_.of_variable[j];
    if (part < 0 || extent[part] == 0) continue;
    double size = kInfinity;
    problem_.visit_column(j, [&](int i, double entry) {
      if (parts_.of_row[i] >= 0) size = std::min(size, rows[i] / std::abs(entry));
    });
    size = std::max(std::isinf(size) ? 0 : size, old_.column[j] * std::min(extent[part], 1.0));
    if (objective_[part] > 0) {
      size = std::min({size, objective_[part] / dual_terms_[j],
                       std::sqrt(objective_[part] / std::abs(problem_.H().diagonal()[j]))});
    }
    scaling_.column[j] = near(old_.column[j], std::max(size, sizes_[j]));
  }
}

Scaling Rescaling::run() {
  scale_columns();
  scale_rows(problem_, scaling_);
  objective_.setZero();
  for (int j = 0; j < length(sizes_); ++j) {
    const int part = parts_.of_variable[j];
    if (part >= 0) {
      objective_[part] = std::max(objective_[part], scaling_.column[j] * dual_terms_[j]);
    }
  }
  for (int part = 0; part < parts_.count; ++part) {
    if (objective_[part] == 0) continue;
    scaling_.cost[part] =
        std::pow(near(std::sqrt(old_.cost[part]), 1 / std::sqrt(objective_[part])), 2);
  }
  return std::move(scaling_);
}

}  // namespace

Vector row_sizes(const Problem& problem, const Vector& origin, const Vector& sizes) {
  Vector rows = Vector::Zero(problem.rows()), at_origin = rows;
  for (int j = 0; j < length(sizes); ++j) {
    problem.visit_column(j, [&](int i, double entry) {
      rows[i] = std::max(rows[i], std::abs(entry) * sizes[j]);
      at_origin[i] += entry * origin[j];
    });
  }
  for (int i = 0; i < problem.rows(); ++i) {
    rows[i] = std::max({rows[i], problem.lower[i] - at_origin[i], at_origin[i] - problem.upper[i]});
  }
  return rows;
}

void scale_rows(const Problem& problem, Scaling& scaling) {
  const Vector rows = row_sizes(problem, scaling.origin, scaling.column);
  for (int i = 0; i < problem.linear_rows(); ++i) {
    if (scaling.parts.of_row[i] >= 0 && rows[i] > 0) {
      scaling.row[i] = nearest_power_of_two(1 / rows[i]);
    }
  }
  for (int k = 0; k < problem.cones.count(); ++k) {
    if (scaling.parts.of_row[problem.cones.row(k)] < 0) continue;
    const auto sizes = problem.cones.rows_of(rows, k);
    if (!sizes.isZero(0)) {
      problem.cones.rows_of(scaling.row, k) = problem.cones.kind(k).scales_for(sizes);
    }
  }
}

Scaling rescaled_at(const Problem& problem, const Scaling& old, const Solution& point) {
  return Rescaling(problem, old, point).run();
}

Scaling zoomed_at(const Scaling& old, const Vector& x, double share) {
  const double unit = std::pow(nearest_power_of_two(std::sqrt(share)), 2);
  Scaling scaling = old;
  scaling.origin = x;
  scaling.column *= unit;
  scaling.row /= unit;
  scaling.cost /= unit;
  return scaling;
}

double distance(const Scaling& a, const Scaling& b) {
  const auto factor = [](const Vector& u, const Vector& v) {
    return largest((u.array() > 0).select(u.cwiseMax(v).cwiseQuotient(u.cwiseMin(v)), 1));
  };
  return std::max({factor(a.column, b.column), factor(a.row, b.row), factor(a.cost, b.cost)});
}

}  // namespace fastpdip::detail
