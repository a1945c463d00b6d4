// core::solve_smooth
#include "api/report.hpp"
#include "input/checks.hpp"
#include "input/problem_check.hpp"
#include "outer/smooth/smooth_newton.hpp"

namespace fastpdip::core {

Result solve_smooth(const ProblemView& problem, const std::vector<TermView>& terms, VectorView x0,
                    const Settings& settings) {
  inspect(settings);
  if (settings.method == Method::path_following) {
    detail::refuse("method", "path-following cannot serve smooth terms; use auto or mehrotra");
  }
  const detail::Runtime runtime(settings);
  detail::Problem checked = detail::check_problem(problem);
  detail::Vector start;
  if (x0.size > 0) detail::read_coefficients("x0", x0, checked.variables(), "variables", start);
  detail::SmoothObjective objective(terms, checked);
  detail::Engine engine(std::move(checked), settings);
  Result result;
  detail::Budget budget = recording_budget(settings, runtime, true, result);
  report(engine, detail::SmoothNewton(engine, objective, budget).find(start), budget, result);
  return result;
}

}  // namespace fastpdip::core
