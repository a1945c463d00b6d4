#include "methods/active_set/violation_search.hpp"

#include "linalg/kernels.hpp"

namespace fastpdip::detail {

ViolationSearch::ViolationSearch(const Presolve& presolve)
    : problem_(presolve.problem()),
      presolve_(presolve),
      n_(problem_.variables()),
      m_(problem_.rows()),
      violations_(m_) {
  watched_.reserve(m_);
}

void ViolationSearch::begin(bool has_new_rows) {
  states.assign(n_ + m_, State::idle);
  watched_.clear();
  if (has_new_rows) {
    inverse_norms = (problem_.dense_rows().colwise().norm().array() + kTiny).inverse();
  }
}

void ViolationSearch::watch_violated_rows(FacePoint& point) {
  kernels().dot_columns(n_, m_, problem_.dense.data(), n_, point.x.data(), point.activity.data());
  violations_ = (point.activity - problem_.upper)
                    .cwiseMax(problem_.lower - point.activity)
                    .cwiseProduct(inverse_norms);
  constexpr int kWatchedRows = 24;
  watched_.clear();
  for (int i = 0; i < m_; ++i) {
    if (violations_[i] > 0 && states[n_ + i] == State::idle && presolve_.keeps(i) &&
        violations_[i] > kHolds * std::abs(point.activity[i]) * inverse_norms[i]) {
      watched_.push_back(i);
    }
  }
  keep_highest(watched_, kWatchedRows, violations_);
}

int ViolationSearch::most_violated_row(FacePoint& point) {
  int worst = -1;
  for (const int i : watched_) {
    if (states[n_ + i] != State::idle) continue;
    const double activity = point.activity[i] =
        kernels().dot(n_, problem_.dense.col(i).data(), point.x.data());
    const double violation = std::max(activity - problem_.upper[i], problem_.lower[i] - activity);
    violations_[i] = violation * inverse_norms[i];
    if (violation > kHolds * std::abs(activity) &&
        (worst < 0 || violations_[i] > violations_[worst])) {
      worst = i;
    }
  }
  return worst;
}

int ViolationSearch::most_violated(FacePoint& point) {
  int worst = -1;
  double most = 0;
  const double *x = point.x.data(), *lb = presolve_.lb().data(), *ub = presolve_.ub().data();
  for (int j = 0; j < n_; ++j) {
    const double violation = std::max(x[j] - ub[j], lb[j] - x[j]);
    if (violation <= most || states[j] != State::idle || violation <= kHolds * std::abs(x[j])) {
      continue;
    }
    most = violation;
    worst = j;
  }
  int row = most_violated_row(point);
  if (worst < 0 && row < 0) {
    watch_violated_rows(point);
    row = most_violated_row(point);
  }
  return row >= 0 && violations_[row] > most ? n_ + row : worst;
}

}  // namespace fastpdip::detail
