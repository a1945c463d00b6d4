// core::solve_ls, for one target and for many.
#include "api/workers.hpp"
#include "input/checks.hpp"
#include "outer/fit/fit.hpp"

namespace fastpdip::core {
namespace {

void solve_target(detail::Fit& fit, VectorView target, detail::Runtime& runtime, bool keep_history,
                  Result& result) {
  detail::Budget budget = recording_budget(fit.engine().settings(), runtime, keep_history, result);
  report(fit.engine(), fit.find(target, budget), budget, result);
}

}  // namespace

Result solve_ls(const FitView& fit, VectorView s, const Settings& settings) {
  inspect(settings);
  detail::Runtime runtime(settings);
  detail::Runtime::enforce_time_limit();
  const detail::FitData data(fit, false);
  detail::Runtime::lift_time_limit();
  Result result;
  detail::Fit solver(data, settings);
  solve_target(solver, s, runtime, true, result);
  return result;
}

void solve_ls(const FitView& fit, const DenseView& s, const Settings& settings,
              const Collector& collect, const Progress& progress) {
  inspect(settings);
  detail::check_storage("s", s);
  const detail::Runtime runtime(settings);
  const detail::FitData data(fit, true);
  if (s.columns != data.R.rows()) {
    detail::refuse("s", "has ", s.columns, " columns, but R has ", data.R.rows(),
                   " rows; put one target in each row");
  }
  detail::drain<detail::Fit>(s.rows, settings, collect, progress, [&](auto job) {
    if (!job.state) job.state = std::make_unique<detail::Fit>(data, job.settings);
    detail::or_refusal(&data.problem, job.result, [&] {
      solve_target(*job.state, {detail::row_of(s, job.index).data(), s.columns}, job.runtime, false,
                   job.result);
    });
  });
}

}  // namespace fastpdip::core
