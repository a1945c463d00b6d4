#include "kkt/newton_system.hpp"

#include <array>

#include "linalg/sparse_product.hpp"

namespace fastpdip::detail {
namespace {

// A step leaves this much of the dual residual for each part that it leaves of the primal one. If
// the dual residual fell much faster than mu, x would run out along any ray that costs nothing.
constexpr double kDualPace = 0.25;

}  // namespace

NewtonSystem::NewtonSystem(const Model& model, ConeScaling& scaling,
                           std::unique_ptr<NewtonSolver> solver)
    : model_(model),
      scaling_(scaling),
      solver_(std::move(solver)),
      diagonal_(Vector::Zero(model.variables() + model.rows())),
      rhs_(diagonal_.size()),
      solution_(diagonal_.size()) {}

bool NewtonSystem::update(const Iterate& iterate) {
  theta_.setZero(model_.unknowns());
  scaling_.update(iterate.cone_s, iterate.cone_z(model_));
  inverse_s_.resize(iterate.s.size());
  inverse_z_.resize(iterate.z.size());
  model_.bounds.share_out([&](int begin, int end) {
    inverse_s_.segment(begin, end - begin) = iterate.s.segment(begin, end - begin).cwiseInverse();
    inverse_z_.segment(begin, end - begin) = iterate.z.segment(begin, end - begin).cwiseInverse();
    for (int j = begin; j < end; ++j) {
      theta_[model_.bounds.index[j]] += iterate.z[j] * inverse_s_[j];
    }
  });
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
  // There are two formulas for dw: e (dy - dual), and A dx + primal. The first has the error
  // e * accuracy.dual and the second accuracy.primal, so the one with the smaller error is used.
  if (slacks + model_.cones.count() > 0) {
    add_product(model_.A, step.x.data(), row_change_.setZero(model_.rows()).data());
  }
  for (int k = 0; k < slacks; ++k) {
    const int row = first_slack_row + k;
    const double e = diagonal_[n + row];
    step.x[n + k] = e * accuracy.dual < accuracy.primal ? e * (step.y[row] - dual[n + k])
                                                        : row_change_[row] + primal[row];
  }
  for (const int i : model_.pinned) step.x[i] = 0;
  return outcome;
}

void NewtonSystem::aim_cones(const Iterate& iterate, double centre, double trust,
                             const Iterate* predictor) {
  cone_shift_ = -iterate.cone_s;
  if (model_.cones.count() == 0 || centre == 0) return;
  const Vector none = Vector::Zero(model_.cones.rows());
  cone_shift_ += scaling_.correction(
      iterate.cone_z(model_), centre, predictor != nullptr ? predictor->cone_s : none,
      predictor != nullptr ? Vector(trust * predictor->cone_z(model_)) : none);
}

// Sets ds and dz from dx. Returns the largest rates at which an s and a z fall, relative to their
// sizes.
NewtonSystem::Rates NewtonSystem::expand_bounds(const Iterate& iterate, const Residuals& residuals,
                                                double primal_share, const Vector& target,
                                                Iterate& step) const {
  const int* index = model_.bounds.index.data();
  const double *sign = model_.bounds.sign.data(), *z = iterate.z.data(),
               *bound = residuals.bound.data(), *aim = target.data(), *dx = step.x.data();
  const double *inverse_s = inverse_s_.data(), *inverse_z = inverse_z_.data();
  double *ds = step.s.data(), *dz = step.z.data();
  std::array<Rates, kMostParts> rates;
  const int parts = Bounds::parts(model_.bounds.count());
  std::fill_n(rates.begin(), parts, Rates{0, 0});
  parallel_ranges(parts, model_.bounds.count(), [=, &rates](int part, int begin, int end) {
    double s_fall = 0, z_fall = 0;
    for (int j = begin; j < end; ++j) {
      const double s_move = sign[j] * dx[index[j]] + primal_share * bound[j],
                   z_move = (aim[j] - z[j] * s_move) * inverse_s[j];
      s_fall = std::min(s_fall, s_move * inverse_s[j]);
      z_fall = std::min(z_fall, z_move * inverse_z[j]);
      ds[j] = s_move;
      dz[j] = z_move;
    }
    rates[part] = {-s_fall, -z_fall};
  });
  for (int part = 1; part < parts; ++part) rates[0].raise_to(rates[part]);
  return rates[0];
}

// Sets the cones' ds from dy. Returns the largest rates at which an s and a z leave their cones.
NewtonSystem::Rates NewtonSystem::expand_cones(const Iterate& iterate, const Residuals& residuals,
                                               double primal_share, Accuracy accuracy,
                                               Iterate& step) const {
  const Cones& cones = model_.cones;
  scaling_.multiply(false, step.cone_s = step.y.segment(cones.first_row, cones.rows()));
  step.cone_s += cone_shift_;
  // The rows give ds too. As for a slack, that is the sharper value where W^2 is large.
  Vector by_rows =
      (row_change_ + primal_share * residuals.primal).segment(cones.first_row, cones.rows());
  // No step is longer than 1, so a search need not look much further.
  std::vector<Rates> rates(cones.parts(Cones::Pass::with_logarithms), Rates{0.9, 0.9});
  parallel_ranges(length(rates), cones.count(), [&](int part, int begin, int end) {
    Rates fastest = rates[part];
    for (int k = begin; k < end; ++k) {
      double *ds = &step.cone_s[cones.starts[k]], *by_row = &by_rows[cones.starts[k]];
      scaling_.write_in(Basis::eigenvectors, k, ds);
      scaling_.write_in(Basis::eigenvectors, k, by_row);
      for (int i = 0; i < cones.size(k); ++i) {
        if (scaling_.eigenvalues()[cones.starts[k] + i] * accuracy.dual > accuracy.primal) {
          ds[i] = by_row[i];
        }
      }
      scaling_.write_in(Basis::rows, k, ds);
      fastest = {scaling_.rate_of_exit(k, false, &iterate.cone_s[cones.starts[k]], ds, fastest.s),
                 scaling_.rate_of_exit(k, true, &iterate.y[cones.row(k)], &step.y[cones.row(k)],
                                       fastest.z)};
    }
    rates[part] = fastest;
  });
  for (const Rates& each : rates) rates[0].raise_to(each);
  return rates[0];
}

// With B the signed selection of bounded unknowns: ds = B dx + bound, and s dz + z ds = target.
Outcome NewtonSystem::direction(const Iterate& iterate, const Residuals& residuals,
                                double primal_share, const Vector& target, Accuracy accuracy,
                                bool near_last, Iterate& step) {
  const int* index = model_.bounds.index.data();
  const double *sign = model_.bounds.sign.data(), *z = iterate.z.data(),
               *bound = residuals.bound.data(), *aim = target.data(),
               *inverse_s = inverse_s_.data();
  dual_ = (1 - kDualPace * (1 - primal_share)) * residuals.dual;
  primal_ = primal_share * residuals.primal;
  const Cones& cones = model_.cones;
  primal_.segment(cones.first_row, cones.rows()) -= cone_shift_;
  double* dual = dual_.data();
  model_.bounds.share_out([=](int begin, int end) {
    for (int j = begin; j < end; ++j) {
      dual[index[j]] -= sign[j] * (aim[j] - z[j] * primal_share * bound[j]) * inverse_s[j];
    }
  });
  const Outcome outcome = solve(dual_, primal_, accuracy, near_last, step);
  Rates rates = expand_bounds(iterate, residuals, primal_share, target, step);
  if (cones.count() > 0) {
    rates.raise_to(expand_cones(iterate, residuals, primal_share, accuracy, step));
  }
  longest_ = {rates.s > 0 ? 1 / rates.s : kInfinity, rates.z > 0 ? 1 / rates.z : kInfinity};
  return outcome;
}

}  // namespace fastpdip::detail
