#include "reduce/standard_form.hpp"

#include "cones/rotation.hpp"

namespace fastpdip::detail {

StandardForm::StandardForm(const Presolve& presolve, std::shared_ptr<const Scaling> scaling,
                           Distant limits)
    : problem_(presolve.problem()),
      presolve_(presolve),
      scaling_(std::move(scaling)),
      map_(presolve),
      limits_(limits) {
  list_rows();
  read_data();
  const Parts& parts = scaling_->parts;
  model_.parts = parts.count;
  for (const int j : map_.selected.index) model_.part.push_back(parts.of_variable[j]);
  model_.part.insert(model_.part.end(), model_.row_part.end() - model_.slacks,
                     model_.row_part.end());
  weight_ = scaling_->cost(model_.part).cwiseInverse();
  build_rows();
  Selection scaled = map_.selected;
  scaled.scale.resize(scaled.index.size(), 1);
  for (int k = 0; k < length(scaled.index); ++k) scaled.scale[k] /= std::sqrt(weight_[k]);
  problem_.H().select(scaled, hessian_);
  model_.H = hessian_.get();
}

// The equalities come first, and they end with the cones.
void StandardForm::list_rows() {
  for (const bool equality : {true, false}) {
    for (int i = 0; i < problem_.rows(); ++i) {
      if (scaling_->parts.of_row[i] < 0 || (problem_.lower[i] >= problem_.upper[i]) != equality) {
        continue;
      }
      row_.push_back(i);
      model_.row_part.push_back(scaling_->parts.of_row[i]);
      model_.slacks += static_cast<int>(!equality);
    }
  }
  row_weight_ = scaling_->cost(model_.row_part).cwiseInverse();
  row_scale_ = scaling_->row(row_);
  Indices differences;
  for (int k = 0; k < problem_.cones.count(); ++k) {
    if (!presolve_.keeps(problem_.cones.row(k))) continue;
    const SharedKind scaled =
        problem_.cones.kind(k).scaled(problem_.cones.rows_of(scaling_->row, k));
    model_.cones.add(problem_.cones.size(k), scaled ? scaled : problem_.cones.unrotated(k));
    differences.push_back(static_cast<int>(problem_.cones.is_rotated(k)));
  }
  model_.cones.first_row = length(row_) - model_.slacks - model_.cones.rows();
  if (problem_.has_cones()) turn_ = turning(model_.cones, differences, length(row_), 0.5);
}

void StandardForm::build_rows() {
  const int m = model_.rows();
  const Indices place = places_in(row_, problem_.rows());
  SparseMatrix& A = model_.A;
  A.resize(m, model_.variables());
  A.reserve(problem_.C().nonZeros());
  for (int j = 0; j < A.cols(); ++j) {
    A.startVec(j);
    for (const bool equality : {true, false}) {
      if (equality ? model_.slacks == m : model_.slacks == 0) continue;
      problem_.visit_column(map_.selected.index[j],
                            [&, scale = map_.selected.scale_of(j)](int row, double value) {
                              const int i = place[row];
                              if (i >= 0 && (i < m - model_.slacks) == equality) {
                                A.insertBack(i, j) = value * row_scale_[i] * scale;
                              }
                            });
    }
  }
  A.finalize();
  if (turn_.size() > 0) A = (turn_ * A).pruned();
}

void StandardForm::read_data() {
  map_ = VariableMap(presolve_);
  for (int j = 0; j < problem_.variables(); ++j) {
    map_.origin[j] = presolve_.is_fixed(j) ? presolve_.lb()[j] : scaling_->origin[j];
    if (!presolve_.is_fixed(j)) map_.select(j, scaling_->column[j]);
  }
  Problem data;
  map_.write_data(row_, data, true);
  constant_ = data.constant;
  model_.c = std::move(data.q);
  for (int k = 0; k < length(model_.c); ++k) {
    model_.c[k] *= scaling_->cost_of_variable(map_.selected.index[k]);
  }
  model_.b = data.upper.cwiseProduct(row_scale_);
  model_.lb.resize(model_.unknowns());
  model_.ub.resize(model_.unknowns());
  model_.lb << data.lb, data.lower.cwiseProduct(row_scale_).tail(model_.slacks);
  model_.ub << data.ub, model_.b.tail(model_.slacks);
  model_.b.tail(model_.slacks).setZero();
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

bool StandardForm::update() {
  const Bounds before = model_.bounds;
  read_data();
  return model_.bounds.index == before.index && model_.bounds.sign == before.sign;
}

void StandardForm::embed(const Solution& solution, Iterate& iterate) const {
  const int n = model_.variables();
  iterate.resize(model_);
  iterate.x.head(n) = map_.embed(solution.x);
  const Vector activity = model_.A * iterate.x.head(n);
  iterate.cone_s = (activity - model_.b).segment(model_.cones.first_row, model_.cones.rows());
  iterate.x.tail(model_.slacks) = activity.tail(model_.slacks);
  iterate.x = iterate.x.cwiseMax(model_.lb).cwiseMin(model_.ub);
  Vector y = solution.y;
  problem_.cones.move_into_duals(y);
  iterate.y = y(row_).array() / (row_scale_.array() * row_weight_.array());
  if (turn_.size() > 0) iterate.y = turned_multipliers(turn_, iterate.y);

  Vector z_bounds(model_.unknowns());
  z_bounds << map_.in_variables(presolve_.collect_bound_multipliers(solution))
                  .cwiseQuotient(weight_.head(n)),
      iterate.y.tail(model_.slacks);
  for (int j = 0; j < model_.bounds.count(); ++j) {
    iterate.s[j] = model_.bounds.distance(j, iterate.x);
    iterate.z[j] = std::max(0.0, -model_.bounds.sign[j] * z_bounds[model_.bounds.index[j]]);
  }
}

Vector StandardForm::restore_direction(const Vector& step) const {
  Vector terms;
  return map_.multiply(step, terms);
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
  return restored;
}

void StandardForm::restore(const Iterate& iterate, Solution& solution) const {
  solution.x = map_.point(iterate.x);
  Vector y = solution.y = restore_row_multipliers(iterate.y);
  problem_.cones.move_into_duals(y);
  const Vector reduced = problem_.H().times(solution.x) + problem_.q + problem_.C().transpose() * y;
  Vector z_bounds = -reduced;
  z_bounds(map_.selected.index).setZero();
  for (const bool active : {false, true}) {
    for (int b = 0; b < model_.bounds.count(); ++b) {
      const int k = model_.bounds.index[b];
      if (k >= model_.variables() || (iterate.z[b] >= iterate.s[b]) != active) continue;
      const int j = map_.selected.index[k];
      const double sign = model_.bounds.sign[b];
      z_bounds[j] = active ? -sign * std::max(0.0, sign * reduced[j])
                           : z_bounds[j] - sign * iterate.z[b] * weight_[k] / scaling_->column[j];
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
  figures.dual_residual = largest(residuals.dual.head(n)
                                      .cwiseProduct(weight_.head(n))
                                      .cwiseQuotient(scaling_->column(map_.selected.index)));
  return figures;
}

}  // namespace fastpdip::detail
