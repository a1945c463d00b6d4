#pragma once

#include <string>

#include "problem/problem.hpp"
#include "verify/quality.hpp"

namespace fastpdip::detail {

/// What a path makes of the problem, in the caller's variables.
struct Answer {
  Status status = Status::numerical_error;
  Solution solution;  ///< the certificate, if the status is infeasible or unbounded
  Quality quality;
  bool has_point = false;
  LinearSolver linear_solver = LinearSolver::automatic;
  std::string reason;  ///< empty where the status says it all
};

/// Where a solve starts.
struct Start {
  const Solution* guess = nullptr;  ///< null for a cold start; its multipliers may be empty
  bool is_last_answer = false;      ///< the path's own state still belongs to the guess
};

inline bool polishes(const Settings& settings) {
  return settings.polish.value_or(settings.method == Method::mehrotra);
}

}  // namespace fastpdip::detail
