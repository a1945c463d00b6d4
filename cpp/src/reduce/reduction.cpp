#include "reduce/reduction.hpp"

#include <algorithm>
#include <utility>

#include "linalg/sum.hpp"

namespace fastpdip::detail {

void Reduction::list_rows() {
  for (int i = 0; i < outer().rows(); ++i) {
    if (map_.keeps[i] != 0) rows_.push_back(i);
  }
}

double Reduction::removed_share() const {
  const auto left = length(map_.lb) + std::count(map_.keeps.begin(), map_.keeps.end(), 1);
  return 1 - static_cast<double>(left) / (outer().variables() + map_.outer->kept_rows());
}

bool Reduction::build() {
  if (map_.lb.empty()) return false;
  list_rows();
  inner_ = std::make_shared<Inner>();
  Problem& inner = inner_->problem;
  inner.hessian = map_hessian();
  if (!inner.hessian) return false;
  inner.matrix = map_.map_rows(rows_);
  const Cones& cones = outer().cones;
  for (int k = 0; k < cones.count(); ++k) {
    if (map_.keeps[cones.row(k)] != 0) inner.cones.add(cones.size(k));
  }
  inner.cones.first_row = length(rows_) - inner.cones.rows();
  move_origin();
  map_costs();
  inner_->presolve = std::make_unique<Presolve>(inner);
  return true;
}

Change Reduction::take_over(const Reduction& earlier, bool has_new_hessian) {
  Change change{false, has_new_hessian, false, !map_.has_shape_of(earlier.map_)};
  if (change.shape) return change;
  list_rows();
  inner_ = earlier.inner_;
  Problem& inner = inner_->problem;
  if (has_new_hessian) {
    inner.known_balance.reset();
    inner.hessian = map_hessian();
    change.shape = !inner.hessian;
    if (change.shape) return change;
  }
  const Vector lower = inner.lower, upper = inner.upper;
  move_origin();
  map_costs();
  change.limits = lower != inner.lower || upper != inner.upper || map_.lb != earlier.map_.lb ||
                  map_.ub != earlier.map_.ub;
  // The cones' basis depends on their offsets.
  const bool keeps_cones = upper.tail(inner.cones.rows()) == inner.upper.tail(inner.cones.rows());
  change.shape = change.limits && !(keeps_cones && inner_->presolve->refresh(false));
  return change;
}

std::shared_ptr<const CheckedHessian> Reduction::map_hessian() const {
  if (map_.is_identity()) return outer().hessian;
  return selected_hessian(*outer().hessian, map_.selected);
}

// The limits move in twice the working precision, so that a far origin costs them no digits. What
// is left of a limit that the origin meets but for round-off is zero, lest it seem out of reach.
void Reduction::move_origin() {
  Vector& origin = map_.origin;
  Indices own_row(map_.definitions.empty() ? 0 : origin.size(), -1);
  for (const auto [j, row, coefficient] : map_.definitions) {
    origin[j] = outer().upper[row] / coefficient;
    own_row[j] = row;
  }
  std::vector<Sum> taken(outer().rows());
  for (int j = 0; j < length(origin); ++j) {
    if (origin[j] == 0) continue;
    outer().visit_column(j, [&](int i, double entry) {
      if (map_.keeps[i] != 0 && (own_row.empty() || i != own_row[j])) {
        taken[i].add_product(entry, origin[j]);
      }
    });
  }
  Problem& inner = inner_->problem;
  inner.lb = Eigen::Map<const Vector>(map_.lb.data(), length(map_.lb));
  inner.ub = Eigen::Map<const Vector>(map_.ub.data(), length(map_.ub));
  inner.lower = map_.lower(rows_);
  inner.upper = map_.upper(rows_);
  for (int i = 0; i < length(rows_); ++i) {
    for (double* limit : {&inner.lower[i], &inner.upper[i]}) {
      if (std::isinf(*limit)) continue;
      const Sum& part = taken[rows_[i]];
      const double left = -part.plus(-*limit);
      *limit = std::abs(left) > 4 * kEpsilon * part.terms() ? left : 0;
    }
  }
}

void Reduction::map_costs() {
  const Vector& origin = map_.origin;
  Vector product = Vector::Zero(origin.size());
  if (!origin.cwiseProduct(outer().hessian->root).isZero(0)) {
    outer().H().multiply(origin.data(), product.data());
  }
  Problem& inner = inner_->problem;
  inner.constant = outer().constant + origin.dot(product / 2 + outer().q);
  inner.q = map_.multiply_transposed(product + outer().q);
  inner_->problem.indefiniteness = outer().indefiniteness;
}

Solution Reduction::embed(const Solution& outer) const {
  Vector y = outer.y;
  gather_multipliers(y);
  const Vector z = map_.outer->collect_bound_multipliers(outer);
  for (const auto [j, row, coefficient] : map_.definitions) y[row] = -z[j] / coefficient;
  Solution inner;
  inner.x.resize(problem().variables());
  inner.y = y(rows_);
  Vector inner_z(inner.x.size());
  for (int k = 0; k < length(inner.x); ++k) {
    const int j = map_.selected.index[k];
    const double scale = map_.selected.scale_of(k);
    inner.x[k] = std::clamp((outer.x[j] - map_.origin[j]) / scale, map_.lb[k], map_.ub[k]);
    inner_z[k] = scale * z[j];
  }
  inner.z_lb = (-inner_z).cwiseMax(0);
  inner.z_ub = inner_z.cwiseMax(0);
  return inner;
}

// A variable that is on a bound, or zero, but for the round-off of the map is made exactly so.
Vector Reduction::restore_point(const Vector& u) const {
  Vector terms, x = map_.origin + map_.multiply(u, terms);
  const Vector &lb = map_.outer->lb(), &ub = map_.outer->ub();
  for (int j = 0; j < length(x); ++j) {
    const double noise = 4 * kEpsilon * (std::abs(map_.origin[j]) + terms[j]);
    const double above = x[j] - lb[j], below = ub[j] - x[j];
    if (std::abs(x[j]) <= noise) x[j] = 0;
    if (std::min(above, below) <= noise) x[j] = above <= below ? lb[j] : ub[j];
  }
  return x;
}

Vector Reduction::restore_ray(const Vector& direction) const {
  Vector terms;
  const Vector ray = map_.multiply(direction, terms);
  return (ray.array().abs() > 4 * kEpsilon * terms.array()).select(ray, 0);
}

Vector Reduction::restore_sizes(const Vector& sizes) const {
  Vector terms;
  map_.multiply(sizes, terms);
  return terms;
}

double Reduction::reduced_cost(int j, const Vector& gradient, const Vector& y) const {
  double cost = gradient[j];
  outer().visit_column(j, [&](int i, double entry) { cost += entry * y[i]; });
  return cost;
}

double Reduction::bound_multiplier(int j, const Vector& x, const Vector& gradient,
                                   const Vector& y) const {
  const double lb = map_.outer->lb()[j], ub = map_.outer->ub()[j];
  if (x[j] != lb && x[j] != ub) return 0;
  const double cost = reduced_cost(j, gradient, y);
  return x[j] == (cost > 0 ? lb : ub) ? -cost : 0;
}

Vector Reduction::gradient_at(const Vector& x) const {
  const auto count_curved = [this](int count, auto variable) {
    int curved = 0;
    for (int k = 0; k < count; ++k) curved += static_cast<int>(!outer().is_linear(variable(k)));
    return curved;
  };
  const bool selects_all_curved =
      count_curved(length(x), [](int j) { return j; }) ==
      count_curved(length(map_.lb), [this](int k) { return map_.selected.index[k]; });
  if (selects_all_curved && map_.helpers.index.empty()) return outer().q;
  return outer().H().times(x) + outer().q;
}

// A defining row takes the multiplier that leaves its variable stationary. If the row is kept, its
// limits stand for that variable's bounds.
Multipliers Reduction::multipliers_of(const Solution& inner, const Vector& x,
                                      const Vector& gradient) const {
  Multipliers multipliers{Vector::Zero(outer().rows()), Vector::Zero(x.size())};
  Vector &y = multipliers.y, &z = multipliers.z;
  y(rows_) = inner.y;
  for (int k = 0; k < length(inner.x); ++k) {
    z[map_.selected.index[k]] = (inner.z_ub[k] - inner.z_lb[k]) / map_.selected.scale_of(k);
  }
  for (const auto [j, row, coefficient] : map_.definitions) {
    const double of_bounds = std::exchange(y[row], 0.0);
    z[j] = -coefficient * of_bounds;
    y[row] = of_bounds - reduced_cost(j, gradient, y) / coefficient;
  }
  restore_multipliers(inner.x, x, gradient, multipliers);
  return multipliers;
}

Solution Reduction::restore(const Solution& inner) const {
  Solution outer;
  outer.x = restore_point(inner.x);
  Multipliers multipliers = multipliers_of(inner, outer.x, gradient_at(outer.x));
  outer.y = std::move(multipliers.y);
  map_.outer->assign_bound_multipliers(multipliers.z, outer);
  return outer;
}

// With no objective, a Farkas vector y is the multiplier of the corner of the box at which y'Cu is
// least. So it goes back as the multipliers of that corner do.
Vector Reduction::restore_farkas(const Vector& y) const {
  const Problem& inner = problem();
  const Vector &lb = presolve().lb(), &ub = presolve().ub();
  Solution corner{{}, y, {}, {}};
  for (int i = 0; i < inner.rows(); ++i) {
    if (!presolve().keeps(i)) corner.y[i] = 0;
  }
  Vector transposed_product(inner.variables());
  inner.multiply_transposed(corner.y, transposed_product);
  const Vector bound = (transposed_product.array() > 0).select(lb, ub);
  corner.x = bound.array().isFinite().select(bound, presolve().nearest_zero());
  presolve().assign_bound_multipliers(bound.array().isFinite().select(-transposed_product, 0),
                                      corner);
  const Vector x = restore_point(corner.x);
  return multipliers_of(corner, x, Vector::Zero(x.size())).y;
}

}  // namespace fastpdip::detail
