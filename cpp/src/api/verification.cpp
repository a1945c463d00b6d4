// core::verify: reads an answer, and shows it to the verifier.
#include "input/checks.hpp"
#include "input/guess.hpp"
#include "input/problem_check.hpp"
#include "plan/engine.hpp"
#include "verify/verdict.hpp"

namespace fastpdip::detail {
namespace {

// An entry that is not finite makes it an answer that proves nothing.
std::optional<Solution> if_finite(Solution point) {
  const bool is_finite = point.x.allFinite() && point.y.allFinite() && point.z_lb.allFinite() &&
                         point.z_ub.allFinite();
  return is_finite ? std::optional(std::move(point)) : std::nullopt;
}

Claims read_claims(const core::Answer& answer, const Problem& problem) {
  Claims claims;
  std::optional<Solution> point = if_finite(read_point("answer", answer.point, problem));
  if (answer.point.x.size > 0) claims.optimum = std::move(point);
  const core::Guess& given = answer.certificate;
  const std::optional<Solution> proof = if_finite(read_point("answer.certificate", given, problem));
  if (!proof) return claims;
  if (given.y.size + given.z.size + given.z_lb.size + given.z_ub.size + given.z_cone.size > 0) {
    Vector y_lower = Vector::Zero(problem.rows());
    y_lower.segment(problem.equalities, problem.inequalities()) = read_part(
        "answer.certificate.z_lower", answer.z_lower, problem.inequalities(), "rows of G");
    claims.farkas = {*proof, std::move(y_lower)};
  }
  if (given.x.size > 0) claims.ray = proof->x;
  if (answer.start_of_ray.size > 0) {
    claims.start_of_ray = read_part("answer.certificate.point", answer.start_of_ray,
                                    problem.variables(), "variables");
  } else if (claims.optimum) {
    claims.start_of_ray = claims.optimum->x;
  }
  return claims;
}

}  // namespace
}  // namespace fastpdip::detail

namespace fastpdip::core {

// The optimality conditions prove nothing of a problem that is not convex, so the problem gets the
// proof of convexity that a solve would give it.
Verdict verify(const ProblemView& problem, const Answer& answer, const Settings& settings) {
  inspect(settings);
  Settings checks;
  checks.check_convexity = settings.check_convexity;
  checks.check_interrupt = settings.check_interrupt;
  checks.threads = settings.threads;
  const detail::Runtime runtime(checks);
  const detail::Engine engine(detail::check_problem(problem), checks);
  const detail::Claims claims = detail::read_claims(answer, engine.problem());
  const detail::Tolerance tolerance(settings);
  Verdict verdict = detail::verify(engine.problem(), claims, tolerance);
  if (verdict.status == Status::optimal && !engine.convexity().proved) {
    verdict.message += "; convexity is assumed, not proved";
  }
  return verdict;
}

// The answer may come from a solve with any tolerance, so its own figures set the test.
void require_optimal(const ProblemView& problem, const Guess& answer, const Summary& figures) {
  Settings settings;
  settings.eps_rel = 1e-6;
  settings.eps_abs = 10 * std::max({figures.primal_residual, figures.dual_residual, figures.gap});
  const detail::Runtime runtime(settings);
  const detail::Problem checked = detail::check_problem(problem);
  const Verdict verdict =
      detail::verify(checked, detail::read_claims({answer}, checked), detail::Tolerance(settings));
  if (verdict.status != Status::optimal) {
    detail::refuse(
        "result",
        "is not an answer to this problem, whose data may have changed since: ", verdict.message);
  }
}

}  // namespace fastpdip::core
