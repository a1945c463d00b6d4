#include "methods/interior/diagnosis.hpp"

#include "methods/interior/general_interior.hpp"
#include "problem/auxiliary.hpp"

namespace fastpdip::detail {
namespace {

constexpr double kAuxiliaryTolerance = 1e-12;  // a certificate needs more digits than an answer

Findings solve_auxiliary(const Problem& problem, Budget& budget) {
  Settings settings;
  settings.eps_rel = kAuxiliaryTolerance;
  return solve_by_the_loop(problem, settings, budget);
}

}  // namespace

void Diagnosis::run(Start /*start*/, Incumbent& incumbent, Budget& budget) {
  const Problem& problem = context_.problem;
  const Presolve& presolve = context_.presolve;
  const Vector& units = context_.units.scaling()->column;
  budget.set_auxiliary(true);
  incumbent.offer_feasibility(
      Vector::Zero(problem.variables()).cwiseMax(presolve.lb()).cwiseMin(presolve.ub()));
  if (incumbent.has_point()) incumbent.offer_feasibility(incumbent.findings().point.x);
  if (!incumbent.is_feasible()) {
    const Findings nearest =
        solve_auxiliary(least_violation_problem(problem, presolve, units), budget);
    if (!nearest.has_point) return;
    incumbent.offer_farkas(nearest.point.y, units, nearest.source);
    incumbent.offer_feasibility(nearest.point.x.head(problem.variables()));
  }
  const bool may_fall = !problem.q.isZero(0) && !(presolve.ub() - presolve.lb()).allFinite();
  if (incumbent.is_settled() || !incumbent.is_feasible() || !may_fall) return;
  const Findings steepest = solve_auxiliary(steepest_ray_problem(problem, presolve, units), budget);
  if (steepest.has_point) incumbent.offer_ray(steepest.point.x, steepest.source);
}

}  // namespace fastpdip::detail
