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
  inverse_s_ = iterate.s.cwiseInverse();
  inverse_z_ = iterate.z.cwiseInverse();
  for (int j = 0; j < model_.bounds.count(); ++j) {
    theta_[model_.bounds.index[j]] += iterate.z[j] * inverse_s_[j];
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
  // Either of two equations gives dw. Each is accurate where the other divides by a small number.
  if (slacks > 0) row_change_.noalias() = model_.A * step.x.head(n);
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
                                double primal_share, const Vector& target, Accuracy accuracy,
                                bool near_last, Iterate& step) {
  const int count = model_.bounds.count(), *index = model_.bounds.index.data();
  const double *sign = model_.bounds.sign.data(), *z = iterate.z.data(),
               *bound = residuals.bound.data(), *aim = target.data();
  const double *inverse_s = inverse_s_.data(), *inverse_z = inverse_z_.data();
  dual_ = residuals.dual;
  primal_ = primal_share * residuals.primal;
  double *dual = dual_.data(), *ds = step.s.data(), *dz = step.z.data();
  for (int j = 0; j < count; ++j) {
    dual[index[j]] -= sign[j] * (aim[j] - z[j] * primal_share * bound[j]) * inverse_s[j];
  }
  const Outcome outcome = solve(dual_, primal_, accuracy, near_last, step);
  const double* dx = step.x.data();
  double s_fall = 0, z_fall = 0;
  for (int j = 0; j < count; ++j) {
    const double s_move = sign[j] * dx[index[j]] + primal_share * bound[j],
                 z_move = (aim[j] - z[j] * s_move) * inverse_s[j];
    s_fall = std::min(s_fall, s_move * inverse_s[j]);
    z_fall = std::min(z_fall, z_move * inverse_z[j]);
    ds[j] = s_move;
    dz[j] = z_move;
  }
  longest_ = {s_fall < 0 ? -1 / s_fall : kInfinity, z_fall < 0 ? -1 / z_fall : kInfinity};
  return outcome;
}

}  // namespace fastpdip::detail
