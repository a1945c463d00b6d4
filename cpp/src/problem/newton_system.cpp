#include "problem/newton_system.hpp"

namespace fastpdip::detail {

NewtonSystem::NewtonSystem(const Model& model, std::unique_ptr<NewtonSolver> solver)
    : model_(model),
      solver_(std::move(solver)),
      diagonal_(Vector::Zero(model.variables() + model.rows())),
      rhs_(diagonal_.size()),
      solution_(diagonal_.size()) {}

bool NewtonSystem::update(const Iterate& iterate) {
  theta_.setZero(model_.unknowns());
  for (int j = 0; j < model_.bounds.count(); ++j) {
    theta_[model_.bounds.index[j]] += iterate.z[j] / iterate.s[j];
  }
  for (const int i : model_.pinned) theta_[i] = model_.pinning_weight();
  return update(theta_);
}

// A slack's equation, theta dw - dy = -dual, puts e = 1 / theta on its row's diagonal.
bool NewtonSystem::update(const Vector& theta) {
  diagonal_.head(model_.variables()) = theta.head(model_.variables());
  diagonal_.tail(model_.slacks) =
      theta.tail(model_.slacks).cwiseMax(1 / model_.pinning_weight()).cwiseInverse();
  return solver_->update(diagonal_);
}

Outcome NewtonSystem::solve(const Vector& dual, const Vector& primal, Accuracy accuracy,
                            bool near_last, Iterate& step) {
  const int n = model_.variables(), slacks = model_.slacks,
            first_slack_row = model_.rows() - slacks;
  rhs_ << -dual.head(n), -primal;
  rhs_.tail(slacks) -= dual.tail(slacks).cwiseProduct(diagonal_.tail(slacks));
  const Outcome outcome = solver_->solve(rhs_, accuracy, near_last, solution_);
  step.x.head(n) = solution_.head(n);
  step.y = solution_.tail(model_.rows());
  if (slacks > 0) row_change_.noalias() = model_.A * step.x.head(n);
  // Either of two equations gives dw. Each is accurate where the other divides by a small number.
  for (int k = 0; k < slacks; ++k) {
    const int row = first_slack_row + k;
    const double e = diagonal_[n + row];
    step.x[n + k] = e * accuracy.dual < accuracy.primal ? e * (step.y[row] - dual[n + k])
                                                        : row_change_[row] + primal[row];
  }
  for (const int i : model_.pinned) step.x[i] = 0;
  return outcome;
}

// With B the signed selection of bounded unknowns: ds = B dx + bound, and s dz + z ds = target.
Outcome NewtonSystem::direction(const Iterate& iterate, const Residuals& residuals,
                                const Vector& target, Accuracy accuracy, bool near_last,
                                Iterate& step) {
  const Bounds& bounds = model_.bounds;
  dual_ = residuals.dual;
  step.z = (target - iterate.z.cwiseProduct(residuals.bound)).cwiseQuotient(iterate.s);
  for (int j = 0; j < bounds.count(); ++j) dual_[bounds.index[j]] -= bounds.sign[j] * step.z[j];
  const Outcome outcome = solve(dual_, residuals.primal, accuracy, near_last, step);
  for (int j = 0; j < bounds.count(); ++j) {
    step.s[j] = bounds.sign[j] * step.x[bounds.index[j]] + residuals.bound[j];
  }
  step.z = (target - iterate.z.cwiseProduct(step.s)).cwiseQuotient(iterate.s);
  return outcome;
}

}  // namespace fastpdip::detail
