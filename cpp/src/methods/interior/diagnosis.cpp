#include "methods/interior/diagnosis.hpp"

#include "methods/interior/general_interior.hpp"
#include "problem/auxiliary.hpp"

namespace fastpdip::detail {
namespace {

constexpr double kAuxiliaryTolerance = 1e-12;  // a certificate needs more digits than an answer

Verdict solve_auxiliary(const Problem& problem, Budget& budget) {
  Settings settings;
  settings.eps_rel = kAuxiliaryTolerance;
  return solve_by_the_loop(problem, settings, budget);
}

}  // namespace

void Diagnosis::run(Start /*start*/, Verifier& verifier, Budget& budget) {
  const Problem& problem = context_.problem;
  const Presolve& presolve = context_.presolve;
  const Vector& units = context_.units.scaling()->column;
  budget.set_auxiliary(true);
  verifier.judge_feasibility(
      Vector::Zero(problem.variables()).cwiseMax(presolve.lb()).cwiseMin(presolve.ub()));
  if (verifier.has_point()) verifier.judge_feasibility(verifier.verdict().point.x);
  if (!verifier.is_feasible()) {
    const Verdict nearest =
        solve_auxiliary(least_violation_problem(problem, presolve, units), budget);
    if (!nearest.has_point) return;
    verifier.judge_farkas(nearest.point.y, units, nearest.source);
    verifier.judge_feasibility(nearest.point.x.head(problem.variables()));
  }
  const bool may_fall = !problem.q.isZero(0) && !(presolve.ub() - presolve.lb()).allFinite();
  if (verifier.is_settled() || !verifier.is_feasible() || !may_fall) return;
  const Verdict steepest = solve_auxiliary(steepest_ray_problem(problem, presolve, units), budget);
  if (steepest.has_point) verifier.judge_ray(steepest.point.x, steepest.source);
}

}  // namespace fastpdip::detail
