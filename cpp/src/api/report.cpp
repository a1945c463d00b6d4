#include "api/report.hpp"

#include <array>

#include "api/printing.hpp"
#include "runtime/text.hpp"
#include "verify/words.hpp"

namespace fastpdip {
namespace {

struct StatusWords {
  const char *name, *reason;
};

constexpr std::array<StatusWords, 10> kStatusWords{{
    {"optimal", "the residuals and the gap are within tolerance"},
    {"inaccurate", "progress stalled short of the tolerance; x is the best point found"},
    {"infeasible", "no point meets the constraints; the certificate's multipliers prove it"},
    {"unbounded", "the objective falls without end along the certificate's ray"},
    {"max_iter", "the iteration limit was reached; x is the best point found"},
    {"time_limit", "the time limit was reached; x is the best point found"},
    {"stopped", "the callback asked to stop; x is the best point found"},
    {"numerical_error", "the Newton system could not be solved"},
    {"invalid", ""},
    {"nonconvex", ""},
}};

}  // namespace

const char* to_string(Status status) {
  return kStatusWords.at(static_cast<std::size_t>(status)).name;
}

const char* to_string(Method method) {
  constexpr std::array<const char*, 5> kNames{"mehrotra", "path-following", "auto", "working-set",
                                              "presolve"};
  return kNames.at(static_cast<std::size_t>(method));
}

const char* to_string(LinearSolver solver) {
  constexpr std::array<const char*, 5> kNames{"auto", "ldl", "gmres", "cholesky", "cg"};
  return kNames.at(static_cast<std::size_t>(solver));
}

namespace detail {
namespace {

template <class Target>
void copy_solution(const Problem& problem, const Solution& solution, Target& target) {
  const auto copy = [](const Vector& from, std::vector<double>& to) {
    to.reserve(from.size());
    prefer_huge_pages(to.data(), sizeof(double) * from.size());
    to.assign(from.data(), from.data() + from.size());
  };
  copy(solution.x, target.x);
  copy(solution.z_lb, target.z_lb);
  copy(solution.z_ub, target.z_ub);
  const double *y = solution.y.data(), *z = y + std::min(problem.equalities, length(solution.y));
  target.y.assign(y, z);
  const int cone_rows = solution.y.size() > 0 ? problem.cones.rows() : 0;
  target.z.assign(z, y + solution.y.size() - cone_rows);
  target.z_cone.clear();
  if (cone_rows == 0) return;
  Vector given = problem.turn ? Vector(problem.turn->transpose() * solution.y) : solution.y;
  for (int k = 0; k < problem.cones.count(); ++k) {
    problem.cones.unrotated(k)->move_into_dual(problem.cones.rows_of(given, k));
  }
  copy(Vector(0 - given.tail(cone_rows).array()), target.z_cone);
}

void clear_point(const Problem* problem, core::Result& result) {
  for (auto* each : {&result.x, &result.z_lb, &result.z_ub}) {
    each->assign(problem != nullptr ? problem->variables() : 0, kNaN);
  }
  result.y.assign(problem != nullptr ? problem->equalities : 0, kNaN);
  result.z.assign(problem != nullptr ? problem->inequalities() : 0, kNaN);
  result.z_cone.assign(problem != nullptr ? problem->cones.rows() : 0, kNaN);
  result.objective = result.gap = result.primal_residual = result.dual_residual = kNaN;
}

void report_findings(const Problem& problem, const Findings& findings, bool convexity_proved,
                     core::Result& result) {
  const bool has_certificate =
      findings.status == Status::infeasible || findings.status == Status::unbounded;
  result.status = findings.status;
  result.method = findings.source.method;
  result.linear_solver = findings.source.linear_solver;
  result.convexity_proved = convexity_proved;
  result.message = kStatusWords.at(static_cast<std::size_t>(findings.status)).reason;
  if (!findings.proof.reason.empty()) result.message = findings.proof.reason;
  if (findings.status == Status::inaccurate && findings.proof.reason.empty()) {
    result.message = text(result.message, ", and ", describe(problem, findings.quality));
  }
  if (!convexity_proved && !has_certificate) result.message += "; convexity is assumed, not proved";
  result.certificate.reset();
  if (findings.has_point) {
    copy_solution(problem, findings.point, result);
    result.objective = findings.quality.objective;
    result.gap = findings.quality.gap;
    result.primal_residual = findings.quality.primal_residual;
    result.dual_residual = findings.quality.dual_residual;
    return;
  }
  clear_point(&problem, result);
  if (!has_certificate) return;
  result.objective = findings.status == Status::infeasible ? kInfinity : -kInfinity;
  // A search can show that there is no answer without any one certificate.
  if (findings.proof.certificate.x.size() + findings.proof.certificate.z_lb.size() == 0) return;
  copy_solution(problem, findings.proof.certificate, result.certificate.emplace());
  const Vector& y_lower = findings.proof.certificate.y_lower;
  if (y_lower.size() > 0) {
    result.certificate->z_lower.assign(y_lower.data() + problem.equalities,
                                       y_lower.data() + problem.linear_rows());
  }
  result.certificate->point.assign(findings.start_of_ray.begin(), findings.start_of_ray.end());
}

}  // namespace

Budget recording_budget(const Settings& settings, const Runtime& runtime, bool keep_history,
                        core::Result& result) {
  result.history.clear();
  result.attempts.clear();
  Budget budget(settings, runtime, keep_history ? &result.history : nullptr,
                settings.verbose ? print_iteration : nullptr);
  budget.record_attempts(result.attempts);
  return budget;
}

void report(Engine& engine, const Findings& findings, const Budget& budget, core::Result& result) {
  constexpr double kLongProof = 1;  // seconds; if that is also most of the call, it is mentioned
  report_findings(engine.problem(), findings, engine.convexity().proved, result);
  result.iterations = budget.iterations();
  result.warnings = engine.problem().hessian->warnings;
  if (!engine.convexity().warning.empty()) result.warnings.push_back(engine.convexity().warning);
  result.solve_time = budget.runtime().elapsed();
  if (const std::optional<double> time = engine.take_proof_time()) {
    result.attempts.insert(result.attempts.begin(), {"convexity", 0, *time});
    if (*time > std::max(kLongProof, result.solve_time / 2)) {
      result.message +=
          "; most of the time went to proving convexity, which check_convexity=False skips";
    }
  }
  if (engine.settings().verbose) print_outcome(engine.settings(), result);
}

void solve_and_report(Engine& engine, Start start, Runtime& runtime, bool keep_history,
                      core::Result& result) {
  Budget budget = recording_budget(engine.settings(), runtime, keep_history, result);
  report(engine, engine.find(start, budget), budget, result);
}

void report_refusal(Status status, const Message& reason, const Problem* problem,
                    core::Result& result) {
  result = {};
  clear_point(problem, result);
  result.status = status;
  result.message = reason;
}

}  // namespace detail
}  // namespace fastpdip
