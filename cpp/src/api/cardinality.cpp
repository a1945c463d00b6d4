// core::solve_cardinality
#include "api/report.hpp"
#include "input/checks.hpp"
#include "input/problem_check.hpp"
#include "outer/holdings/search.hpp"
#include "runtime/memory.hpp"

namespace fastpdip::detail {
namespace {

// The search reads single entries, which an operator does not give. So it is written out into
// `entries`, and checked as any dense matrix is. False if the time runs out.
bool expand_operator(core::ProblemView view, Matrix& entries, Problem& problem) {
  const int n = problem.variables();
  require_memory(8.0 * n * n, "Q: the entries of an operator, which solve_cardinality needs");
  entries.resize(n, n);
  Runtime::enforce_time_limit();
  try {
    for (int j = 0; j < n; ++j, Runtime::poll()) {
      entries.col(j) = problem.H().times(Vector::Unit(n, j)) / (problem.has_groups() ? 2 : 1);
    }
  } catch (const Halt&) {
    return false;
  }
  Runtime::lift_time_limit();
  auto* simplices = std::get_if<core::SimplexView>(&view);
  (simplices != nullptr ? simplices->Q : std::get<core::QpView>(view).P) =
      core::DenseView{entries.data(), n, n, false};
  problem = check_problem(view);
  return true;
}

// A bound that was written as a row is a quotient, such as 0.3 / 3. Where that misses zero or the
// least size by round-off, it must not decide whether the variable can be held.
void mend_quotients(Holdings& holdings, int j) {
  const Problem& given = holdings.presolve.problem();
  for (const double meant : {0.0, holdings.min_size[j], -holdings.min_size[j]}) {
    const double noise = meant == 0 ? holdings.presolve.limit_noise() : kRoundOff * std::abs(meant);
    if (meant < given.lb[j] || meant > given.ub[j]) continue;
    if (std::abs(holdings.lb[j] - meant) <= noise && holdings.lb[j] > meant) holdings.lb[j] = meant;
    if (std::abs(holdings.ub[j] - meant) <= noise && holdings.ub[j] < meant) holdings.ub[j] = meant;
  }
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
    if (among[j] != 0) mend_quotients(holdings, j);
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
    refuse(given.method != Method::automatic ? "method" : "linear_solver",
           "must be auto, since the search chooses a method for each node");
  }
  Settings settings = given, of_supports;
  settings.time_limit = given.time_limit.value_or(kUsualTimeLimit);
  of_supports.eps_rel = std::min(given.eps_rel, of_supports.eps_rel);
  of_supports.eps_abs = given.eps_abs;
  const Runtime runtime(settings);
  Matrix entries;
  Problem checked = check_problem(problem);
  Result result;
  if (checked.H().is_operator() && !expand_operator(problem, entries, checked)) {
    report_refusal(Status::time_limit, "the time limit was reached while Q was written out",
                   &checked, result);
    return result;
  }
  Engine engine(std::move(checked), settings);
  const Holdings holdings = read_holdings(limits, engine);
  Budget budget = recording_budget(settings, runtime, true, result);
  Findings findings;
  findings.status = Status::time_limit;
  findings.proof.reason = "the time limit was reached before the search began";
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
