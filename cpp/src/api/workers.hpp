// A queue of problems, drained by one worker for each core.
#pragma once

#include <algorithm>
#include <atomic>
#include <chrono>
#include <future>

#include "api/report.hpp"
#include "fastpdip/core.hpp"
#include "fastpdip/errors.hpp"
#include "runtime/threads.hpp"

namespace fastpdip::detail {

constexpr Offset kLargestChunk = 64;  // claimed at once, so that workers rarely meet at the counter
constexpr std::chrono::milliseconds kProgressInterval{50};

struct Cancelled {};

/// Runs `attempt`, and turns bad input into the result's status.
template <class Attempt>
bool or_refusal(const Problem* problem, core::Result& result, const Attempt& attempt) {
  try {
    attempt();
    return true;
  } catch (const NonConvexError& error) {
    report_refusal(Status::nonconvex, error.what(), problem, result);
  } catch (const InputError& error) {
    report_refusal(Status::invalid, error.message(), problem, result);
  } catch (const std::invalid_argument& error) {
    report_refusal(Status::invalid, error.what(), problem, result);
  } catch (const std::bad_alloc&) {
    report_refusal(Status::invalid, "the problem does not fit in memory", problem, result);
  }
  return false;
}

inline Vector row_of(const core::DenseView& view, Offset index) {
  const Offset down = view.row_major ? view.columns : 1, across = view.row_major ? 1 : view.rows;
  return Eigen::Map<const Vector, 0, Eigen::InnerStride<>>(view.values + index * down, view.columns,
                                                           Eigen::InnerStride<>(across));
}

/// What a worker has for one item of a batch.
template <class State>
struct Job {
  Offset index;
  const Settings& settings;
  Runtime& runtime;
  std::unique_ptr<State>& state;  ///< what its thread has kept from earlier items; null at first
  core::Result& result;
};

/// If the system has no thread to give, the work is left to whoever waits for it.
template <class Work>
std::future<void> started(const Work& work) {
  try {
    return std::async(std::launch::async, work);
  } catch (const std::system_error&) {
    return std::async(std::launch::deferred, work);
  }
}

// The calling thread only watches, so that progress and Ctrl-C stay live during a long solve.
// `solve(job)` runs for each item, and then its result is collected.
template <class State, class Solve>
void drain(Offset count, const Settings& settings, const core::Collector& collect,
           const core::Progress& progress, const Solve& solve) {
  const Runtime runtime(settings);
  const int threads = static_cast<int>(std::min<Offset>(Runtime::threads(), count));
  const Offset chunk =
      std::clamp<Offset>(count / (64 * Offset{std::max(threads, 1)}), 1, kLargestChunk);
  std::atomic<Offset> next{0}, finished{0};
  std::atomic<bool> cancelled{false};
  Settings worker_settings = settings;
  worker_settings.check_interrupt = [&cancelled] {
    if (cancelled) throw Cancelled{};
  };
  const auto work = [&] {
    claim_thread_storage();
    try {
      std::unique_ptr<State> state;
      core::Result result;
      for (Offset first = next.fetch_add(chunk); first < count; first = next.fetch_add(chunk)) {
        const Offset end = std::min(first + chunk, count);
        for (Offset index = first; index < end && !cancelled; ++index) {
          Runtime own(worker_settings, true);
          solve(Job<State>{index, worker_settings, own, state, result});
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
    for (int k = 0; k < threads; ++k) workers.push_back(started(work));
    for (auto& worker : workers) {
      while (worker.wait_for(kProgressInterval) == std::future_status::timeout) {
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

}  // namespace fastpdip::detail
