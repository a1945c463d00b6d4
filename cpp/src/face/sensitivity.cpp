#include "face/sensitivity.hpp"

namespace fastpdip::detail {
namespace {

constexpr double kWeakMultiplier = 1e-9;  // of the terms that it stands among

Vector or_zero(const std::vector<double>& values, int size) {
  return values.empty() ? Vector::Zero(size)
                        : Vector(Eigen::Map<const Vector>(values.data(), size));
}

}  // namespace

Sensitivity::Sensitivity(const Problem& problem, const Solution& answer)
    : problem_(problem),
      system_(problem),
      bound_side_(problem.variables(), 0),
      row_side_(problem.rows(), 0) {
  const int n = problem.variables(), m = problem.rows();
  const Vector& x = answer.x;
  Vector terms(n), activity = Vector::Zero(m), row_terms = activity, weight = activity;
  problem.H().multiply_absolute(x.data(), terms.data());
  const double extent = largest(x) + kTiny;
  Indices free, rows;
  for (int j = 0; j < n; ++j) {
    terms[j] += std::abs(problem.q[j]) + kTiny;
    problem.visit_column(j,
                         [&](int i, double value) { terms[j] += std::abs(value * answer.y[i]); });
    problem.visit_column(j, [&](int i, double value) {
      activity[i] += value * x[j];
      row_terms[i] += std::abs(value) * extent;
      weight[i] = std::max(weight[i], std::abs(value * answer.y[i]) / terms[j]);
    });
    const double push = answer.z_ub[j] - answer.z_lb[j],
                 slack = push > 0 ? problem.ub[j] - x[j] : x[j] - problem.lb[j];
    if (problem.lb[j] >= problem.ub[j] ||
        std::abs(push) / terms[j] > std::max(kWeakMultiplier, slack / extent)) {
      bound_side_[j] = push > 0 ? 1 : -1;
    } else {
      free.push_back(j);
    }
  }
  for (int i = 0; i < m; ++i) {
    const double slack =
        answer.y[i] > 0 ? problem.upper[i] - activity[i] : activity[i] - problem.lower[i];
    if (problem.lower[i] < problem.upper[i] &&
        !(weight[i] > std::max(kWeakMultiplier, slack / row_terms[i]))) {
      continue;
    }
    row_side_[i] = answer.y[i] >= 0 || i < problem.equalities ? 1 : -1;
    rows.push_back(i);
  }
  system_.factor(free, rows);
}

void Sensitivity::pull_back(const Vector& dx, core::Perturbation& gradient) {
  const int n = problem_.variables(), k = problem_.equalities;
  Vector u, w, left(n);
  system_.solve(dx, Vector::Zero(problem_.rows()), u, w);
  problem_.H().multiply(u.data(), left.data());
  for (auto* each : {&gradient.q, &gradient.lb, &gradient.ub}) each->assign(n, 0);
  for (auto* each : {&gradient.h_lower, &gradient.h}) each->assign(problem_.rows() - k, 0);
  gradient.b.assign(w.data(), w.data() + k);
  for (int j = 0; j < n; ++j) {
    gradient.q[j] = 0 - u[j];
    if (bound_side_[j] == 0) continue;
    problem_.visit_column(j, [&](int i, double value) { left[j] += value * w[i]; });
    (bound_side_[j] > 0 ? gradient.ub : gradient.lb)[j] = dx[j] - left[j];
  }
  for (int i = k; i < problem_.rows(); ++i) {
    (row_side_[i] > 0 ? gradient.h : gradient.h_lower)[i - k] = w[i];
  }
}

Vector Sensitivity::push_forward(const core::Perturbation& change) {
  const int n = problem_.variables(), k = problem_.equalities, m = problem_.rows() - k;
  const Vector lb = or_zero(change.lb, n), ub = or_zero(change.ub, n),
               h_lower = or_zero(change.h_lower, m), h = or_zero(change.h, m);
  Vector held(n), force(n), shift(k + m), u, w;
  shift.head(k) = or_zero(change.b, k);
  for (int i = 0; i < m; ++i) shift[k + i] = row_side_[k + i] > 0 ? h[i] : h_lower[i];
  for (int j = 0; j < n; ++j) {
    held[j] = bound_side_[j] > 0 ? ub[j] : bound_side_[j] < 0 ? lb[j] : 0;
    if (held[j] != 0) {
      problem_.visit_column(j, [&](int i, double value) { shift[i] -= value * held[j]; });
    }
  }
  problem_.H().multiply(held.data(), force.data());
  system_.solve(-force - or_zero(change.q, n), shift, u, w);
  return u + held;
}

}  // namespace fastpdip::detail
