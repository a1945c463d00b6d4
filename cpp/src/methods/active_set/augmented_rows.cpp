#include "methods/active_set/augmented_rows.hpp"

namespace fastpdip::detail {
namespace {

constexpr double kFirstPenalty = 0.1, kFinalPenalty = 1e6;  // times the objective's curvature
// The penalty parameter grows by `kPenaltyGrowth` if the worst relative violation of a row exceeds
// `kFarViolation` and has not halved since the last round.
constexpr double kPenaltyGrowth = 100, kFarViolation = 0.03;

}  // namespace

AugmentedRows::AugmentedRows(const Presolve& presolve)
    : place(presolve.kept().size(), -1), problem_(presolve.problem()) {
  for (int i = 0; i < problem_.rows(); ++i) {
    if (!presolve.keeps(i)) continue;
    place[i] = length(rows);
    if (problem_.lower[i] < problem_.upper[i]) inequalities.push_back(place[i]);
    rows.push_back(i);
  }
}

// That sigma makes the row's term in H + A' sigma A as large as H's own diagonal, on average over
// the row's variables.
void AugmentedRows::weigh(const Vector& weights) {
  const int n = problem_.variables();
  Vector sums = Vector::Constant(problem_.rows(), kTiny), counts = Vector::Zero(problem_.rows());
  // A sample of the columns says enough of long rows.
  const int step = std::max<int>(1, problem_.C().nonZeros() / (2000 * (length(rows) + Offset{1})));
  for (int j = 0; j < n; ++j) {
    if (j % step != 0 && problem_.C().col(j).nonZeros() > 1) continue;
    const double inverse = 1 / (weights[j] * weights[j]);
    problem_.visit_column(j, [&](int i, double value) {
      sums[i] += value * value * inverse;
      ++counts[i];
    });
  }
  unit_sigma = counts(rows).cwiseMax(1).cwiseQuotient(sums(rows));
}

void AugmentedRows::set_penalty(double penalty) {
  penalty_ = penalty;
  sigma = penalty * unit_sigma;
  owes_update = true;
}

void AugmentedRows::start(const FacePoint& point, const Solution* guess, Offset free) {
  multipliers = guess != nullptr ? Vector(guess->y(rows)) : Vector::Zero(length(rows));
  slack = point.activity(rows).cwiseMax(problem_.lower(rows)).cwiseMin(problem_.upper(rows));
  for (const int k : inequalities) {
    const double limit = (multipliers[k] > 0 ? problem_.upper : problem_.lower)[rows[k]];
    if (std::isinf(limit)) multipliers[k] = 0;
    if (multipliers[k] != 0) slack[k] = limit;
  }
  measure(point);
  const bool is_near = guess != nullptr && (!multipliers.isZero(0) || largest(residual) == 0);
  const bool can_meet_rows = free > 0 && (residual.isZero(0) || 2 * free > problem_.variables());
  set_penalty(is_near || rows.empty() || can_meet_rows ? kFinalPenalty : kFirstPenalty);
  terms = slack.cwiseAbs().array() + kTiny;
  last_violation_ = 1;
}

void AugmentedRows::restart_penalty() { set_penalty(kFirstPenalty); }

bool AugmentedRows::raise_penalty(bool has_settled) {
  const double violation = worst_violation(), last = std::exchange(last_violation_, violation);
  const bool is_far = violation > kFarViolation && violation > last / 2;
  if (is_far || has_settled) {
    set_penalty(is_far ? std::min(penalty_ * kPenaltyGrowth, kFinalPenalty) : kFinalPenalty);
  }
  return has_settled && !is_far;
}

bool AugmentedRows::is_final() const { return penalty_ >= kFinalPenalty; }

}  // namespace fastpdip::detail
