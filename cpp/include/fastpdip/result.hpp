// What a solve returns.
#pragma once

#include <cstdint>
#include <fastpdip/export.hpp>
#include <fastpdip/message.hpp>
#include <optional>
#include <string>
#include <vector>

namespace fastpdip {

/// `invalid` and `nonconvex` appear only in batches, where a single solve would throw.
enum class Status : std::uint8_t {
  optimal,
  inaccurate,
  infeasible,
  unbounded,
  max_iter,
  time_limit,
  stopped,
  numerical_error,
  invalid,
  nonconvex
};

enum class LinearSolver : std::uint8_t { automatic, ldl, gmres, cholesky, cg };

/// `working_set` and `presolve` only name what found an answer; they cannot be asked for.
enum class Method : std::uint8_t { mehrotra, path_following, automatic, working_set, presolve };

FASTPDIP_API const char* to_string(Method method);
FASTPDIP_API const char* to_string(Status status);
FASTPDIP_API const char* to_string(LinearSolver solver);

/// The state after one iteration, in the caller's units.
struct Iteration {
  int iteration = 0;
  bool polish = false;  ///< a round on the active set, not an interior-point step
  double objective = 0;
  double gap = 0;
  double primal_residual = 0;
  double dual_residual = 0;
  double complementarity = 0;  ///< slacks times their multipliers
  double time = 0;             ///< seconds since the solve began
};

/// One method's share of a solve.
struct AttemptRecord {
  const char* name = "";  ///< lasts as long as the program
  int iterations = 0;
  double time = 0;  ///< seconds
};

/// Farkas multipliers of an infeasible problem, or the ray `x` of an unbounded one.
template <class Vector>
struct BasicCertificate {
  Vector x, y, z, z_lb, z_ub;
  /// Empty, unless a row has h_lower > h. Then z leans on h, and this on h_lower.
  Vector z_lower{};
  Vector z_cone{};
  Vector point{};  ///< with a ray, a feasible point for it to start from
};

/// What `verify` finds.
struct Verdict {
  /// `optimal`, `infeasible` or `unbounded` where the answer proves it, and otherwise `inaccurate`.
  Status status = Status::inaccurate;
  double error = 0;  ///< the worst residual over its allowance; at most 1 where the answer passes
  Message message;   ///< names the row or the variable of that residual
};

/// The part of a result whose size does not depend on the problem's.
struct Summary {
  Status status = Status::numerical_error;
  LinearSolver linear_solver = LinearSolver::automatic;  ///< what found the answer, if any
  int iterations = 0;
  double objective = 0;
  double primal_residual = 0;
  double dual_residual = 0;
  double gap = 0;
  double solve_time = 0;
  Method method = Method::automatic;  ///< what found the answer; `automatic` if nothing did
  bool convexity_proved = false;
};

/// Signs: Px + q + A'y + G'z - z_lb + z_ub = 0, where P = 2Q for a simplex problem.
template <class Vector>
struct BasicResult : Summary {
  Vector x, y, z, z_lb, z_ub;
  std::optional<BasicCertificate<Vector>> certificate;
  std::vector<Iteration> history;
  Message message;
  std::vector<Message> warnings;  ///< about input that did not stop the solve
  Vector z_cone{};  ///< each piece lies in its dual cone; the left side above gains -M'z_cone
  std::vector<AttemptRecord> attempts{};  ///< what ran, in order
};

}  // namespace fastpdip
