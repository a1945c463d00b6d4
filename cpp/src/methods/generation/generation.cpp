#include "methods/generation/generation.hpp"

#include <algorithm>

#include "reduce/steps/steps.hpp"

namespace fastpdip::detail {
namespace {

constexpr int kMostGenerationRounds = 12;
constexpr double kLeastLeftOutShare = 0.55;  // under it, the rounds cost as much as the whole
constexpr double kLargeReducedCost = 0.1;    // of the highest: such a column seldom comes back

}  // namespace

int Generation::count_left_out() const {
  return static_cast<int>(std::count(left_out_.begin(), left_out_.end(), 1));
}

bool Generation::is_needed(Start /*start*/, const Incumbent& /*incumbent*/) {
  restriction_ = restrict_(facts_.presolve);
  return count_left_out() > 0;
}

// The point at which a limit strikes is kept only if there is no earlier one.
Findings Generation::solve_restricted(Reduction& reduction, const Solution* guess, Budget& budget) {
  if (!reduction.build() || reduction.presolve().contradiction()) return {};
  const Solution start = guess != nullptr ? reduction.embed(*guess) : Solution{};
  Findings findings =
      solve_nested(reduction.presolve(), facts_.settings, guess != nullptr ? &start : nullptr,
                   budget, restriction_.methods);
  if (findings.has_point && !(findings.limit && point_.x.size() > 0)) {
    point_ = reduction.restore(findings.point);
  }
  source_ = findings.source;
  if (!is_of_rows() && !is_trial()) source_.method = Method::working_set;
  if (findings.limit) throw Halt{*findings.limit};
  return findings;
}

// A vertex needs n rows at most. The columns that an answer needs show only as their number grows.
int Generation::admit(const Vector& scores) {
  const int n = facts_.problem.variables();
  return admit_worst(
      scores, std::max(kLeastAdmitted, is_of_rows() ? n : (n - count_left_out()) / 2), left_out_);
}

Vector Generation::violations(const Vector& x) const {
  const Problem& problem = facts_.problem;
  const Vector activity = problem.C() * x;
  return (activity - problem.upper)
             .cwiseMax(problem.lower - activity)
             .cwiseQuotient(lengths_)
             .array() -
         kEpsilon * largest(x);
}

// How much the reduced costs would move the resting variables, in a direction that has room.
Vector Generation::wrong_signs(const Vector& reduced_costs, const Vector& noise) const {
  const Presolve& presolve = facts_.presolve;
  const auto has_room =
      (reduced_costs.array() > 0).select(presolve.lb(), presolve.ub()).array() != resting_.array();
  return has_room.select((reduced_costs.cwiseAbs() - noise).cwiseQuotient(lengths_), 0);
}

// If it `may_drop`, variables that stay at rest with a large reduced cost are left out again.
Vector Generation::price_columns(bool may_drop) {
  const Problem& problem = facts_.problem;
  FacePoint priced{point_.x, point_.y};
  priced.multiply(problem);
  priced.price(problem);
  double highest = 0;
  for (int j = 0; j < length(left_out_); ++j) {
    highest = std::max(highest, left_out_[j] != 0 ? 0 : point_.z_lb[j]);
  }
  for (int j = 0; j < length(left_out_) && may_drop; ++j) {
    if (point_.x[j] == resting_[j] && point_.z_lb[j] > kLargeReducedCost * highest) {
      left_out_[j] = 1;
    }
  }
  return wrong_signs(priced.reduced,
                     kRoundOff * (priced.product.cwiseAbs() + problem.q.cwiseAbs()));
}

void Generation::run(Start start, Incumbent& incumbent, Budget& budget) {
  const Problem& problem = facts_.problem;
  const Presolve& presolve = facts_.presolve;
  point_ = {};
  resting_ = presolve.nearest_zero();
  lengths_ = is_of_rows()
                 ? Vector((problem.C().cwiseAbs2() * Vector::Ones(problem.variables())).cwiseSqrt())
                 : column_lengths(presolve);
  const Solution* guess = start.guess;
  if (guess != nullptr) {
    admit_worst((is_of_rows() ? guess->y : guess->x - resting_).cwiseAbs(), length(left_out_),
                left_out_);
  }
  const double least_left_out =
      is_trial() ? 1
                 : kLeastLeftOutShare * (is_of_rows() ? presolve.kept_rows() : problem.variables());
  for (int round = 0; round < kMostGenerationRounds && count_left_out() >= least_left_out &&
                      (is_trial() || budget.has_spare_iterations());
       ++round) {
    const auto reduction = is_of_rows() ? leave_out_rows(presolve, left_out_)
                                        : hold_variables(presolve, left_out_, resting_);
    const Findings findings = solve_restricted(*reduction, guess, budget);
    if (findings.status == Status::infeasible) {
      // Its Farkas vector prices the columns in place of the multipliers.
      const Vector y = reduction->restore_farkas(findings.proof.certificate.y);
      if (is_of_rows() || admit(wrong_signs(problem.C().transpose() * y, 0 * resting_)) == 0) {
        return incumbent.offer_farkas(y, facts_.units.scaling()->column, source_);
      }
    }
    if (is_trial()) return;
    if (findings.status == Status::infeasible) continue;
    if (findings.status != Status::optimal) return;
    if (incumbent.wants_early(0)) offer_best(incumbent);
    const bool may_drop = 3 * round < kMostGenerationRounds;
    if (incumbent.is_settled() ||
        admit(is_of_rows() ? violations(point_.x) : price_columns(may_drop)) == 0) {
      return;
    }
    // New columns go to the interior-point method, which does better from a cold start.
    guess = is_of_rows() ? &point_ : nullptr;
  }
}

void Generation::offer_best(Incumbent& incumbent) {
  Solution offered = point_;
  if (offered.x.size() > 0) incumbent.offer(offered, source_);
}

}  // namespace fastpdip::detail
