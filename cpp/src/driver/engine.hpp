// One checked problem, and whatever is worth keeping between its solves.
#pragma once

#include <fastpdip/core.hpp>

#include "driver/general_path.hpp"
#include "driver/one_row_path.hpp"
#include "driver/simplex_path.hpp"
#include "verify/convexity.hpp"

namespace fastpdip::detail {

class Engine {
 public:
  /// Takes over from `previous` the checks and the ordering that still hold. Needs a Runtime.
  Engine(Problem problem, Settings settings, const Engine* previous = nullptr);
  Engine(const Engine&) = delete;
  Engine& operator=(const Engine&) = delete;
  ~Engine() = default;

  const Problem& problem() const { return problem_; }
  const Settings& settings() const { return settings_; }
  /// Null unless the last solve ended at a point.
  const Solution* last_solution() const { return answer_.has_point ? &answer_.solution : nullptr; }

  void update_q(core::VectorView q);
  /// Reuses the storage of `result`.
  void solve(Start start, Runtime& runtime, bool keep_history, core::Result& result);

 private:
  void find_answer(Start start, Monitor& monitor);
  bool may_need_general_path() const;
  bool simplex_answer_stands();
  void solve_without_distant_limits(Monitor& monitor);
  void solve_cautiously(Monitor& monitor);
  void solve_generally(Start start, Monitor& monitor);

  Problem problem_;
  Settings settings_;
  Presolve presolve_;
  Convexity convexity_;
  OrderingCache ordering_;
  std::unique_ptr<SimplexPath> simplex_;
  std::unique_ptr<OneRowPath> one_row_;
  std::unique_ptr<GeneralPath> general_;
  bool general_q_is_stale_ = false, one_row_gave_up_ = false;
  Answer answer_;
};

}  // namespace fastpdip::detail
