#include "driver/diagnosis.hpp"

#include "driver/general_path.hpp"
#include "verify/certificates.hpp"

namespace fastpdip::detail {
namespace {

constexpr double kAuxiliaryTolerance = 1e-12;  // a certificate needs more digits than an answer

Answer solve_auxiliary(const Problem& problem, Runtime& runtime) {
  Settings settings;
  settings.eps_rel = kAuxiliaryTolerance;
  const Presolve presolve(problem);
  OrderingCache ordering;
  Monitor monitor(settings, runtime, nullptr);
  Answer answer;
  GeneralPath(problem, presolve, settings, ordering).solve({}, monitor, answer);
  if (answer.status == Status::time_limit) throw Halt{Status::time_limit};
  return answer;
}

bool is_feasible(const Problem& problem, const Vector& x, const Vector& units) {
  const Vector activity = problem.C() * x,
               terms = problem.C().cwiseAbs() * (x.cwiseAbs() + 1e-3 * units);
  return ((activity - problem.upper).cwiseMax(problem.lower - activity).array() <=
          1e-10 * terms.array())
      .all();
}

void conclude(Status status, Solution certificate, Answer& answer) {
  answer.status = status;
  answer.solution = std::move(certificate);
  answer.has_point = false;
}

}  // namespace

void diagnose(const Problem& problem, const Presolve& presolve, const Vector& units,
              Runtime& runtime, Answer& answer) {
  const int n = problem.variables();
  // A diverged iterate passes any relative test of feasibility, so it is no witness.
  const bool has_witness =
      answer.has_point &&
      (answer.solution.x.cwiseAbs().array() <= 1e4 * units.array() || units.array() == 0).all() &&
      is_feasible(problem, answer.solution.x, units);
  if (!has_witness) {
    const Answer nearest =
        solve_auxiliary(least_violation_problem(problem, presolve, units), runtime);
    if (!nearest.has_point) return;
    const Vector x = nearest.solution.x.head(n);
    if (auto farkas = prove_infeasible(problem, presolve, nearest.solution.y, units)) {
      return conclude(Status::infeasible, std::move(*farkas), answer);
    }
    if (!is_feasible(problem, x, units)) return;
  }
  if (problem.q.isZero(0) || (presolve.ub() - presolve.lb()).allFinite()) return;
  const Answer steepest = solve_auxiliary(steepest_ray_problem(problem, presolve, units), runtime);
  if (!steepest.has_point || steepest.solution.x.isZero(0)) return;
  const double norm = largest(steepest.solution.x);
  const Vector ray = steepest.solution.x / norm;
  if (proves_unbounded(problem, ray, units / norm)) {
    conclude(Status::unbounded, {ray, {}, {}, {}}, answer);
  }
}

}  // namespace fastpdip::detail
