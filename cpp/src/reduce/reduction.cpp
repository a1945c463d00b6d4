#include "reduce/reduction.hpp"

#include <algorithm>
#include <utility>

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
    if (map_.keeps[cones.row(k)] != 0) inner.cones.add(cones.size(k), cones.kinds[k]);
  }
  inner.cones.first_row = length(rows_) - inner.cones.rows();
  map_data();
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
  map_data();
  change.limits = lower != inner.lower || upper != inner.upper || map_.lb != earlier.map_.lb ||
                  map_.ub != earlier.map_.ub;
  change.shape = change.limits && !inner_->presolve->refresh(false);
  return change;
}

std::shared_ptr<const CheckedHessian> Reduction::map_hessian() const {
  if (map_.is_identity()) return outer().hessian;
  return selected_hessian(*outer().hessian, map_.selected);
}

void Reduction::map_data() {
  map_.solve_definitions();
  map_.write_data(rows_, inner_->problem);
}

Solution Reduction::embed(const Solution& outer) const {
  Vector y = outer.y;
  gather_multipliers(y);
  const Vector z = map_.outer->collect_bound_multipliers(outer);
  for (const auto [j, row, coefficient] : map_.definitions) y[row] = -z[j] / coefficient;
  const Vector inner_z = map_.in_variables(z);
  return {map_.embed(outer.x), y(rows_), (-inner_z).cwiseMax(0), inner_z.cwiseMax(0)};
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
