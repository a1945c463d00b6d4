#include "reduce/standard_form.hpp"

#include <algorithm>
#include <cmath>

namespace fastpdip::detail {

StandardForm::StandardForm(const Problem& problem, const Presolve& presolve,
                           std::shared_ptr<const Scaling> scaling, Distant limits)
    : problem_(problem), presolve_(presolve), scaling_(std::move(scaling)), limits_(limits) {
  choose_variables_and_rows();
  list_scales();
  build_turn();
  build_rows();
  build_limits();
  build_hessian();
  update_q();
}

// In twice the working precision, so that a far origin costs no digits.
void StandardForm::move_origin() {
  origin_ =
      (presolve_.lb().array() == presolve_.ub().array()).select(presolve_.lb(), scaling_->origin);
  product_at_origin_ = origin_.isZero(0) ? std::vector<Sum>(problem_.variables())
                                         : problem_.H().multiply_precisely(origin_.data());
}

void StandardForm::choose_variables_and_rows() {
  move_origin();
  for (int j = 0; j < problem_.variables(); ++j) {
    if (!presolve_.is_fixed(j)) variable_.push_back(j);
  }
  for (const bool equality : {true, false}) {
    for (int i = 0; i < problem_.rows(); ++i) {
      if (scaling_->parts.of_row[i] < 0 || (problem_.lower[i] >= problem_.upper[i]) != equality) {
        continue;
      }
      row_.push_back(i);
      model_.slacks += static_cast<int>(!equality);
    }
  }
  for (int k = 0; k < problem_.cones.count(); ++k) {
    if (presolve_.keeps(problem_.cones.row(k))) model_.cones.add(problem_.cones.size(k));
  }
}

void StandardForm::list_scales() {
  const Parts& parts = scaling_->parts;
  model_.cones.first_row = length(row_) - model_.slacks - model_.cones.rows();
  model_.parts = parts.count;
  for (const int j : variable_) model_.part.push_back(parts.of_variable[j]);
  Indices& row_part = model_.row_part;
  for (const int i : row_) row_part.push_back(parts.of_row[i]);
  model_.part.insert(model_.part.end(), row_part.end() - model_.slacks, row_part.end());
  weight_ = scaling_->cost(model_.part).cwiseInverse();
  row_weight_ = scaling_->cost(row_part).cwiseInverse();
  column_scale_ = scaling_->column(variable_);
  row_scale_ = scaling_->row(row_);
}

void StandardForm::build_turn() {
  const int m = length(row_scale_);
  Triplets entries;
  for (int k = 0, p = model_.cones.first_row; k < problem_.cones.count(); ++k) {
    if (!presolve_.keeps(problem_.cones.row(k))) continue;
    if (const int pivot = problem_.cone_basis().pivots[k]; pivot > 0) {
      entries.insert(
          entries.end(),
          {{p, p, -0.5}, {p, p + pivot, 0.5}, {p + pivot, p, 0.5}, {p + pivot, p + pivot, -1.5}});
    }
    p += problem_.cones.size(k);
  }
  if (entries.empty()) return;
  for (int i = 0; i < m; ++i) entries.emplace_back(i, i, 1);
  turn_.resize(m, m);
  turn_.setFromTriplets(entries.begin(), entries.end());
}

void StandardForm::build_rows() {
  const int n = length(variable_), m = length(row_scale_);
  const Indices place = places_in(row_, problem_.rows());
  SparseMatrix& A = model_.A;
  A.resize(m, n);
  A.reserve(problem_.C().nonZeros());
  for (int j = 0; j < n; ++j) {
    A.startVec(j);
    for (const bool equality : {true, false}) {
      problem_.visit_basis_column(variable_[j], [&](int row, double value) {
        const int i = place[row];
        if (i >= 0 && (i < m - model_.slacks) == equality) {
          A.insertBack(i, j) = value * row_scale_[i] * column_scale_[j];
        }
      });
    }
  }
  A.finalize();
  if (turn_.size() > 0) A = (turn_ * A).pruned();
}

void StandardForm::build_limits() {
  const int n = length(variable_), m = length(row_scale_), equalities = m - model_.slacks;
  model_.c.setZero(n);
  model_.b.setZero(m);
  model_.lb.setConstant(n + model_.slacks, -kInfinity);
  model_.ub.setConstant(n + model_.slacks, kInfinity);
  model_.lb.head(n) = (presolve_.lb() - origin_)(variable_).cwiseQuotient(column_scale_);
  model_.ub.head(n) = (presolve_.ub() - origin_)(variable_).cwiseQuotient(column_scale_);
  std::vector<Sum> taken(problem_.rows());
  for (int j = 0; j < problem_.variables(); ++j) {
    if (origin_[j] == 0) continue;
    problem_.visit_basis_column(
        j, [&](int i, double entry) { taken[i].add_product(entry, origin_[j]); });
  }
  for (int i = 0; i < m; ++i) {
    const int row = row_[i], slack = n + i - equalities;
    const auto scaled_limit = [&](double side) {
      const double limit = problem_.basis_limit(row, side);
      return std::isinf(limit) ? limit : -row_scale_[i] * taken[row].plus(-limit);
    };
    (i < equalities ? model_.b[i] : model_.ub[slack]) = scaled_limit(1);
    if (i >= equalities) model_.lb[slack] = scaled_limit(-1);
  }
  if (turn_.size() > 0) model_.b = turn_ * model_.b;
  has_distant_limits_ = false;
  for (int k = 0; k < model_.unknowns(); ++k) {
    for (const double sign : {-1.0, 1.0}) {
      double& limit = (sign < 0 ? model_.lb : model_.ub)[k];
      if (sign * limit <= kNoLimit || std::isinf(limit)) continue;
      has_distant_limits_ = true;
      if (limits_ == Distant::dropped) limit = sign * kInfinity;
    }
  }
  model_.list_bounds();
}

bool StandardForm::update_limits() {
  const Bounds before = model_.bounds;
  move_origin();
  build_limits();
  return model_.bounds.index == before.index && model_.bounds.sign == before.sign;
}

void StandardForm::build_hessian() {
  const Vector scale = column_scale_.cwiseQuotient(weight_.head(length(variable_)).cwiseSqrt());
  problem_.H().select({variable_, {scale.begin(), scale.end()}}, hessian_);
  model_.H = hessian_.get();
}

void StandardForm::update_q() {
  for (int k = 0; k < length(variable_); ++k) {
    const int j = variable_[k];
    model_.c[k] = product_at_origin_[j].plus(problem_.q[j]) * column_scale_[k] / weight_[k];
  }
  constant_ = problem_.constant;
  for (int j = 0; j < problem_.variables(); ++j) {
    constant_ += origin_[j] * (problem_.q[j] + product_at_origin_[j].value() / 2);
  }
}

void StandardForm::embed(const Solution& solution, Iterate& iterate) const {
  const int n = model_.variables();
  iterate.resize(model_);
  iterate.x.head(n) = (solution.x - origin_)(variable_).cwiseQuotient(column_scale_);
  const Vector activity = model_.A * iterate.x.head(n);
  iterate.cone_s = (activity - model_.b).segment(model_.cones.first_row, model_.cones.rows());
  iterate.x.tail(model_.slacks) = activity.tail(model_.slacks);
  iterate.x = iterate.x.cwiseMax(model_.lb).cwiseMin(model_.ub);
  Vector y = solution.y;
  if (turn_.size() > 0) problem_.cone_basis().read_multipliers(y);
  iterate.y = y(row_);
  iterate.y.array() /= row_scale_.array() * row_weight_.array();
  if (turn_.size() > 0) {
    iterate.y = (turn_ * iterate.y).cwiseQuotient((turn_ * turn_).eval().diagonal());
  }

  Vector z_bounds = Vector::Zero(model_.unknowns());
  z_bounds.head(n) = presolve_.collect_bound_multipliers(solution)(variable_)
                         .cwiseProduct(column_scale_)
                         .cwiseQuotient(weight_.head(n));
  z_bounds.tail(model_.slacks) = iterate.y.tail(model_.slacks);
  for (int j = 0; j < model_.bounds.count(); ++j) {
    iterate.s[j] = model_.bounds.distance(j, iterate.x);
    iterate.z[j] = std::max(0.0, -model_.bounds.sign[j] * z_bounds[model_.bounds.index[j]]);
  }
}

Vector StandardForm::restore_direction(const Vector& step) const {
  Vector direction = Vector::Zero(problem_.variables());
  direction(variable_) = step.head(length(variable_)).cwiseProduct(column_scale_);
  return direction;
}

Vector StandardForm::restore_row_multipliers(Vector y) const {
  if (turn_.size() > 0) y = turn_ * y;
  Vector restored = Vector::Zero(problem_.rows());
  for (int i = 0; i < model_.rows(); ++i) {
    const int slack = model_.unknowns() - model_.rows() + i;
    const bool is_equality = i < model_.rows() - model_.slacks;
    if (is_equality || std::isfinite((y[i] > 0 ? model_.ub : model_.lb)[slack])) {
      restored[row_[i]] = y[i] * row_scale_[i] * row_weight_[i];
    }
  }
  if (problem_.has_cones()) problem_.cone_basis().write_multipliers(restored);
  return restored;
}

void StandardForm::restore(const Iterate& iterate, Solution& solution) const {
  solution.x =
      (origin_ + restore_direction(iterate.x)).cwiseMax(presolve_.lb()).cwiseMin(presolve_.ub());
  for (int k = 0; k < length(variable_); ++k) {
    if (iterate.x[k] == model_.lb[k]) solution.x[variable_[k]] = presolve_.lb()[variable_[k]];
    if (iterate.x[k] == model_.ub[k]) solution.x[variable_[k]] = presolve_.ub()[variable_[k]];
  }
  Vector y = solution.y = restore_row_multipliers(iterate.y), reduced(problem_.variables());
  if (problem_.has_cones()) problem_.cone_basis().read_multipliers(y);
  problem_.H().multiply(solution.x.data(), reduced.data());
  reduced += problem_.q;
  reduced += (problem_.has_cones() ? *problem_.cone_basis().C : problem_.C()).transpose() * y;

  Vector z_bounds = -reduced;
  z_bounds(variable_).setZero();
  for (const bool active : {false, true}) {
    for (int b = 0; b < model_.bounds.count(); ++b) {
      const int k = model_.bounds.index[b];
      if (k >= length(variable_) || (iterate.z[b] >= iterate.s[b]) != active) continue;
      const int j = variable_[k];
      const double sign = model_.bounds.sign[b];
      z_bounds[j] = active ? -sign * std::max(0.0, sign * reduced[j])
                           : z_bounds[j] - sign * iterate.z[b] * weight_[k] / column_scale_[k];
    }
  }
  presolve_.assign_bound_multipliers(z_bounds, solution);
}

Figures StandardForm::figures(const Iterate& iterate, const Residuals& residuals) const {
  const int n = model_.variables();
  const auto weighted_x = iterate.x.cwiseProduct(weight_);
  Figures figures;
  figures.objective = constant_ + weighted_x.head(n).dot(residuals.product / 2 + model_.c);
  figures.complementarity = 0;
  for (int b = 0; b < model_.bounds.count(); ++b) {
    figures.complementarity += iterate.s[b] * iterate.z[b] * weight_[model_.bounds.index[b]];
  }
  figures.complementarity +=
      iterate.cone_s.cwiseProduct(iterate.cone_z(model_))
          .dot(row_weight_.segment(model_.cones.first_row, model_.cones.rows()));
  figures.gap = std::abs(figures.complementarity + weighted_x.dot(residuals.dual) -
                         iterate.y.cwiseProduct(row_weight_).dot(residuals.primal));
  figures.primal_residual = largest(residuals.primal.cwiseQuotient(row_scale_));
  figures.dual_residual =
      largest(residuals.dual.head(n).cwiseProduct(weight_.head(n)).cwiseQuotient(column_scale_));
  return figures;
}

}  // namespace fastpdip::detail
