#include "outer/holdings/dual_bound.hpp"

#include "plan/incumbent.hpp"

namespace fastpdip::detail {

void DualBound::price(const Vector* x, const Vector& y, const Choices& choices) {
  const Vector& root = problem_.hessian->root;
  constant_ = problem_.constant;
  g.setZero(holdings_.size());
  noise.setZero(holdings_.size());
  if (x != nullptr) {
    problem_.H().multiply(*x, g);
    g -= d_.cwiseProduct(*x);
    constant_ -= x->dot(g) / 2;
    g += problem_.q;
    noise = root * root.dot(x->cwiseAbs()) + problem_.q.cwiseAbs();
    extent_ = largest(*x);
  }
  for (int i = 0; i < length(y); ++i) {
    if (y[i] != 0) constant_ -= y[i] * problem_.limit(i, y[i]);
  }
  for (int j = 0; j < holdings_.size(); ++j) {
    if (choices[j] == kZero) continue;
    problem_.visit_column(j, [&](int i, double entry) {
      g[j] += entry * y[i];
      noise[j] += std::abs(entry * y[i]);
    });
  }
  noise *= Incumbent::default_tolerance();
}

// A slope that the verifier would pass for zero is charged over the extent of x and no further, or
// else round-off would leave no bound wherever a variable has none.
double DualBound::least_term(int j, int choice, const Vector& x) const {
  Interval range = holdings_.held(j, choice);
  if (std::abs(g[j] + d_[j] * x[j]) <= noise[j]) {
    range = {range.nearest(x[j] - extent_), range.nearest(x[j] + extent_)};
  }
  if (d_[j] == 0) return g[j] == 0 ? 0 : g[j] * (g[j] > 0 ? range.from : range.to);
  const double v = range.nearest(-g[j] / d_[j]);
  return v * (g[j] + d_[j] * v / 2);
}

double DualBound::value(const Vector& x, const Choices& choices) {
  value_ = constant_;
  terms_.resize(holdings_.size(), 2);
  gains_.clear();
  for (int j = 0; j < holdings_.size(); ++j) {
    if ((choices[j] & kZero) == 0) value_ += least_term(j, choices[j], x);
    if (!is_undecided(choices[j])) continue;
    for (const int sign : {kLong, kShort}) {
      terms_(j, sign / kShort) = (choices[j] & sign) != 0 ? least_term(j, sign, x) : kInfinity;
    }
    if (const double gain = terms_.row(j).minCoeff(); gain < 0) gains_.push_back(gain);
  }
  const auto filled = gains_.begin() + std::min(holdings_.vacancies(choices), length(gains_));
  std::nth_element(gains_.begin(), filled, gains_.end());
  vacancy_price_ = filled != gains_.end() ? -*filled : 0;
  return value_ = std::accumulate(gains_.begin(), filled, value_);
}

double DualBound::narrow(Choices& choices, double cutoff) const {
  double least_discarded = kInfinity;
  for (int j = 0; j < holdings_.size(); ++j) {
    if (!is_undecided(choices[j])) continue;
    const double without = value_ - std::min(0.0, terms_.row(j).minCoeff() + vacancy_price_);
    const auto discard = [&](int choice, double bound) {
      if (!(bound >= cutoff)) return;
      choices[j] &= ~choice;
      least_discarded = std::min(least_discarded, bound);
    };
    discard(kLong, without + terms_(j, 0) + vacancy_price_);
    discard(kShort, without + terms_(j, 1) + vacancy_price_);
    if (holdings_.holding(j, choices[j], 0) == (choices[j] & kHeld)) discard(kZero, without);
  }
  return least_discarded;
}

}  // namespace fastpdip::detail
