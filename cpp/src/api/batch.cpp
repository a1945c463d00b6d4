// solve_many, for rows of q and for lists of problems.
#include <algorithm>
#include <atomic>
#include <chrono>
#include <fastpdip/core.hpp>
#include <future>

#include "api/report.hpp"
#include "api/workers.hpp"
#include "input/checks.hpp"
#include "input/problem_check.hpp"
#include "plan/engine.hpp"

namespace fastpdip::core {

using detail::drain;
using detail::Offset;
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
  std::unique_ptr<detail::Engine> first;
  Result refusal;
  if (!or_refusal(&checked, refusal,
                  [&] { first = std::make_unique<detail::Engine>(checked, settings); })) {
    for (Offset index = 0; index < q.rows; ++index) collect(index, refusal);
    return;
  }
  // Each worker compares its rows with these, which are compressed on first use.
  if (!checked.has_groups()) first->problem().C();
  drain(q.rows, settings, collect, progress, [&](const Settings& own) {
    const detail::Runtime setup(own, true);
    return [&q, &own, engine = std::make_unique<detail::Engine>(checked, own, first.get()),
            row = detail::Vector(q.columns)](Offset index, Result& result) mutable {
      detail::Runtime runtime(own, true);
      detail::copy_row(q, index, row);
      or_refusal(&engine->problem(), result, [&] {
        engine->update_q({row.data(), q.columns});
        engine->solve({}, runtime, false, result);
      });
    };
  });
}

void solve_many(const std::vector<ProblemView>& problems, const Settings& settings,
                const Collector& collect, const Progress& progress) {
  inspect(settings);
  drain(detail::length(problems), settings, collect, progress, [&](const Settings& own) {
    return [&problems, &own](Offset index, Result& result) {
      detail::Runtime runtime(own, true);
      std::optional<detail::Problem> checked;
      if (!or_refusal(nullptr, result, [&] { checked = detail::check_problem(problems[index]); })) {
        return;
      }
      or_refusal(&*checked, result,
                 [&] { detail::Engine(*checked, own).solve({}, runtime, true, result); });
    };
  });
}

}  // namespace fastpdip::core
