#include "methods/interior/diagnosis.hpp"

#include "methods/certify/auxiliary.hpp"
#include "plan/nested.hpp"

namespace fastpdip::detail {
namespace {

constexpr double kAuxiliaryTolerance = 1e-12;  // a certificate needs more digits than an answer
// A problem that takes more steps has no interior, and its best iterate serves as well.
constexpr int kAuxiliarySteps = 50;

Findings solve_auxiliary(const Problem& problem, Methods methods, Budget& budget) {
  Settings settings;
  settings.eps_rel = kAuxiliaryTolerance;
  settings.max_iter = kAuxiliarySteps;
  Findings findings = solve_nested(Presolve(problem), settings, nullptr, budget, methods);
  if (findings.limit) throw Halt{*findings.limit};
  return findings;
}

}  // namespace

bool Diagnosis::is_needed(Start /*start*/, const Incumbent& incumbent) {
  if (incumbent.is_diagnosed()) return false;
  if (loop_ == nullptr || incumbent.has_ray()) return true;
  return !loop_->has_come_near() && facts_.problem.cones.are_plain();
}

void Diagnosis::run(Start /*start*/, Incumbent& incumbent, Budget& budget) {
  incumbent.begin_diagnosis();
  budget.set_auxiliary(true);
  search(incumbent, budget);
  budget.set_auxiliary(false);
}

void Diagnosis::search(Incumbent& incumbent, Budget& budget) {
  const Problem& problem = facts_.problem;
  const Presolve& presolve = facts_.presolve;
  const Vector& units = facts_.units.scaling()->column;
  incumbent.offer_feasibility(presolve.nearest_zero());
  if (!incumbent.is_feasible()) {
    const Findings nearest =
        solve_auxiliary(least_violation_problem(presolve, units),
                        methods_named({"interior-point", "rescaled-interior-point"}), budget);
    if (!nearest.has_point) return;
    incumbent.offer_farkas(nearest.point.y, units, nearest.source);
    incumbent.offer_feasibility(nearest.point.x.head(problem.variables()));
  }
  const bool may_fall = !problem.q.isZero(0) && !(presolve.ub() - presolve.lb()).allFinite();
  if (incumbent.is_settled() || !incumbent.is_feasible() || !may_fall) return;
  const Findings steepest =
      solve_auxiliary(steepest_ray_problem(problem, presolve.lb(), presolve.ub(), units),
                      methods_named({"interior-point"}), budget);
  if (steepest.has_point) incumbent.offer_ray(steepest.point.x, units, steepest.source);
}

}  // namespace fastpdip::detail
