// core::solve_cardinality
#include "api/report.hpp"
#include "hessian/dense_hessian.hpp"
#include "input/checks.hpp"
#include "input/problem_check.hpp"
#include "outer/holdings/search.hpp"
#include "runtime/memory.hpp"

namespace fastpdip::detail {
namespace {

// The search reads single entries, which an operator does not give.
void expand_operator(Problem& problem) {
  const int n = problem.variables();
  require_memory(16.0 * n * n, "Q: the entries of an operator, which solve_cardinality needs");
  Matrix H(n, n);
  for (int j = 0; j < n; ++j) H.col(j) = problem.H().times(Vector::Unit(n, j));
  problem.hessian = derived_hessian(std::make_unique<DenseHessian>(H + H.transpose(), 0.5));
}

Holdings read_holdings(const core::CardinalityView& limits, const Engine& engine) {
  const int n = engine.problem().variables(), count = limits.max_count.value_or(n);
  if (count < 0) refuse("max_count", "must be at least 0, not ", count);
  if (!(limits.relative_gap >= 0 && limits.relative_gap < kInfinity)) {
    refuse("relative_gap", "must be finite and at least 0, not ", limits.relative_gap);
  }
  const Vector among = read_values("among", limits.among, n, "variables", 1);
  Holdings holdings{engine.presolve(),
                    std::min(count, n),
                    read_values("min_size", limits.min_size, n, "variables", 0),
                    {},
                    engine.convexity().holds_everywhere()};
  for (int j = 0; j < n; ++j) {
    if (holdings.min_size[j] < 0) {
      refuse("min_size", "must be at least 0, but entry ", mention("min_size", j), " is ",
             holdings.min_size[j]);
    }
    holdings.among.push_back(static_cast<char>(among[j] != 0));
    if (among[j] == 0) holdings.min_size[j] = 0;
  }
  return holdings;
}

// Each limit is tried alone, in the time that is left, until any answer is found.
Message cause_of_infeasibility(const Holdings& both, const Settings& settings,
                               const Runtime& runtime) {
  Holdings count = both, sizes = both;
  count.min_size.setZero();
  sizes.max_count = both.size();
  const auto alone = [&](const Holdings& one, bool is_only_limit) {
    Budget budget(settings, runtime);
    return is_only_limit ? Status::infeasible
                         : HoldingSearch(one, kLargestCoefficient, settings, budget).find().status;
  };
  const Status with_count = alone(count, both.min_size.isZero(0));
  Message few = text("at most max_count=", both.max_count, " nonzero variables");
  Message large = "every nonzero variable at least min_size";
  if (with_count == Status::infeasible) return few;
  const Status with_sizes = alone(sizes, both.max_count == both.size());
  if (with_sizes == Status::infeasible) return large;
  const bool each_is_met = with_count == Status::optimal && with_sizes == Status::optimal;
  return text(few, " and ", large, each_is_met ? ", though either can be met alone" : "");
}

}  // namespace
}  // namespace fastpdip::detail

fastpdip::core::Result fastpdip::core::solve_cardinality(const ProblemView& problem,
                                                         const CardinalityView& limits,
                                                         const Settings& given) {
  using namespace detail;
  constexpr double kUsualTimeLimit = 60;
  inspect(given);
  if (given.method != Method::automatic || given.linear_solver != LinearSolver::automatic) {
    refuse(given.method != Method::automatic ? "method" : "linear_solver", "must be auto here");
  }
  Settings settings = given, of_supports;
  settings.time_limit = given.time_limit.value_or(kUsualTimeLimit);
  of_supports.eps_rel = std::min(given.eps_rel, of_supports.eps_rel);
  of_supports.eps_abs = given.eps_abs;
  const Runtime runtime(settings);
  Problem checked = check_problem(problem);
  if (checked.H().is_operator()) expand_operator(checked);
  Engine engine(std::move(checked), settings);
  const Holdings holdings = read_holdings(limits, engine);
  Result result;
  Budget budget = recording_budget(settings, runtime, true, result);
  Findings findings;
  findings.status = Status::time_limit;
  if (engine.may_claim_optimum()) {
    budget.begin_attempt("branch-and-bound");
    findings = HoldingSearch(holdings, limits.relative_gap, of_supports, budget).find();
    budget.end_attempt();
  }
  if (findings.status == Status::infeasible && findings.proof.certificate.z_lb.size() == 0) {
    findings.proof.reason = text("no point meets the constraints with ",
                                 cause_of_infeasibility(holdings, of_supports, runtime));
  }
  report(engine, findings, budget, result);
  return result;
}
