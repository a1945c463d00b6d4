// solve_many, for rows of q and for lists of problems.
#include "api/workers.hpp"
#include "input/checks.hpp"
#include "input/problem_check.hpp"

namespace fastpdip::core {

using detail::Engine;
using detail::or_refusal;

void solve_many(const ProblemView& problem, const DenseView& q, const Settings& settings,
                const Collector& collect, const Progress& progress) {
  inspect(settings);
  detail::check_storage("q", q);
  const detail::Runtime runtime(settings);
  const detail::Problem checked = detail::check_problem(problem);
  if (q.columns != checked.variables()) {
    detail::refuse("q", "has ", q.columns, " columns, but there are ", checked.variables(),
                   " variables");
  }
  detail::Convexity convexity;
  Result refusal;
  if (!or_refusal(&checked, refusal, [&] { convexity = Engine(checked, settings).convexity(); })) {
    for (detail::Offset index = 0; index < q.rows; ++index) collect(index, refusal);
    return;
  }
  detail::drain<Engine>(q.rows, settings, collect, progress, [&](auto job) {
    or_refusal(&checked, job.result, [&] {
      if (!job.state) job.state = std::make_unique<Engine>(checked, job.settings, convexity);
      job.state->update_q({detail::row_of(q, job.index).data(), q.columns});
      solve_and_report(*job.state, {}, job.runtime, false, job.result);
    });
  });
}

void solve_many(const std::vector<ProblemView>& problems, const Settings& settings,
                const Collector& collect, const Progress& progress) {
  inspect(settings);
  detail::drain<Engine>(detail::length(problems), settings, collect, progress, [&](auto job) {
    detail::Problem checked;
    if (!or_refusal(nullptr, job.result,
                    [&] { checked = detail::check_problem(problems[job.index]); })) {
      return;
    }
    or_refusal(&checked, job.result, [&] {
      Engine engine(checked, job.settings);
      solve_and_report(engine, {}, job.runtime, true, job.result);
    });
  });
}

}  // namespace fastpdip::core
