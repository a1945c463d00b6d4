// solve_many: a queue of problems, drained by one worker for each core.
#include <algorithm>
#include <atomic>
#include <chrono>
#include <fastpdip/core.hpp>
#include <future>

#include "driver/engine.hpp"
#include "driver/report.hpp"
#include "problem/checks.hpp"

namespace fastpdip::core {
namespace {

using detail::Offset;

constexpr Offset kLargestChunk = 64;  // claimed at once, so that workers rarely meet at the counter
constexpr std::chrono::milliseconds kProgressInterval{50};

struct Cancelled {};

/// Runs `attempt`, and turns bad input into the result's status.
template <class Attempt>
bool or_refusal(const detail::Problem* problem, Result& result, const Attempt& attempt) {
  try {
    attempt();
    return true;
  } catch (const NonConvexError& error) {
    detail::report_refusal(Status::nonconvex, error.what(), problem, result);
  } catch (const std::invalid_argument& error) {
    detail::report_refusal(Status::invalid, error.what(), problem, result);
  } catch (const std::bad_alloc&) {
    detail::report_refusal(Status::invalid, "the problem does not fit in memory", problem, result);
  }
  return false;
}

// The calling thread only watches, so that progress and Ctrl-C stay live during a long solve.
// `make_worker(settings)` gives each thread its own function of (index, result).
template <class MakeWorker>
void drain(Offset count, const Settings& settings, const Collector& collect,
           const Progress& progress, const MakeWorker& make_worker) {
  const detail::Runtime runtime(settings);
  const int threads = static_cast<int>(std::min<Offset>(detail::Runtime::threads(), count));
  const Offset chunk =
      std::clamp<Offset>(count / (64 * Offset{std::max(threads, 1)}), 1, kLargestChunk);
  std::atomic<Offset> next{0}, finished{0};
  std::atomic<bool> cancelled{false};
  Settings worker_settings = settings;
  worker_settings.check_interrupt = [&cancelled] {
    if (cancelled) throw Cancelled{};
  };
  const auto work = [&] {
    try {
      auto solve = make_worker(worker_settings);
      Result result;
      for (Offset first = next.fetch_add(chunk); first < count; first = next.fetch_add(chunk)) {
        const Offset end = std::min(first + chunk, count);
        for (Offset index = first; index < end && !cancelled; ++index) {
          solve(index, result);
          collect(index, result);
        }
        finished += end - first;
      }
    } catch (const Cancelled&) {
      return;
    } catch (...) {
      cancelled = true;
      throw;
    }
  };
  std::vector<std::future<void>> workers;  // their destructors wait
  try {
    workers.reserve(threads);
    for (int k = 0; k < threads; ++k) workers.push_back(std::async(std::launch::async, work));
    for (auto& worker : workers) {
      while (worker.wait_for(kProgressInterval) != std::future_status::ready) {
        if (settings.check_interrupt) settings.check_interrupt();
        if (progress) progress(finished);
      }
      worker.get();
    }
  } catch (...) {
    cancelled = true;
    throw;
  }
  if (progress) progress(count);
}

}  // namespace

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
  std::optional<detail::Engine> first;
  Result refusal;
  if (!or_refusal(&checked, refusal, [&] { first.emplace(checked, settings); })) {
    for (Offset index = 0; index < q.rows; ++index) collect(index, refusal);
    return;
  }
  drain(q.rows, settings, collect, progress, [&](const Settings& own) {
    const detail::Runtime setup(own, true);
    return [&q, &own, engine = std::make_unique<detail::Engine>(checked, own, &*first),
            row = detail::Vector(q.columns)](Offset index, Result& result) mutable {
      detail::Runtime runtime(own, true);
      for (Offset j = 0; j < q.columns; ++j) {
        row[j] = q.values[q.row_major ? index * q.columns + j : j * q.rows + index];
      }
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
