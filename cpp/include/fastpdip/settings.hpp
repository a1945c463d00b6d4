// Every setting, declared once. Python's keywords and the command line's flags derive from here.
#pragma once

#include <cstdint>
#include <fastpdip/result.hpp>
#include <functional>
#include <optional>
#include <string>

namespace fastpdip {

// X(type, name, default, meaning)
#define FASTPDIP_SETTINGS(X)                                                                      \
  X(double, eps_rel, 1e-9, "tolerance relative to the terms of each residual and of the gap")     \
  X(double, eps_abs, 0.0, "absolute tolerance, added to the relative one")                        \
  X(int, max_iter, 400, "most iterations, polish rounds included")                                \
  X(std::optional<double>, time_limit, std::nullopt, "most seconds for one solve")                \
  X(Method, method, Method::automatic, "auto, mehrotra or path-following")                        \
  X(LinearSolver, linear_solver, LinearSolver::automatic, "auto, ldl, gmres, cholesky or cg")     \
  X(std::optional<bool>, polish, std::nullopt,                                                    \
    "finish on the active set; auto is on, except for path-following")                            \
  X(std::optional<bool>, check_convexity, std::nullopt,                                           \
    "auto takes the cheapest proof, true none that rests on chance, false trusts the caller")     \
  X(std::optional<int>, threads, std::nullopt, "most threads; all available if not given")        \
  X(bool, verbose, false, "print the iteration table")                                            \
  X(double, sigma, 0.05, "path-following: each step aims at sigma times the complementarity")     \
  X(double, eta, 0.9995, "path-following: the fraction of the way to the boundary a step may go") \
  X(int, seed, 0, "path-following: seed of the random starting multipliers")

struct Settings {
#define FASTPDIP_DECLARE_SETTING(type, name, initial, meaning) type name = initial;
  FASTPDIP_SETTINGS(FASTPDIP_DECLARE_SETTING)
#undef FASTPDIP_DECLARE_SETTING

  /// Sees each iteration's record; returns true to stop.
  std::function<bool(const Iteration&)> callback;
  /// Takes each line of the `verbose` table in place of standard output.
  std::function<void(const std::string&)> print;
  /// Called about 20 times a second on the calling thread; throws to abandon the solve.
  std::function<void()> check_interrupt;
};

}  // namespace fastpdip
