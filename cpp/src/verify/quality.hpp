// What the verifier is asked for, and what it finds.
#pragma once

#include <cmath>
#include <fastpdip/settings.hpp>

#include "linalg/types.hpp"
#include "runtime/budget.hpp"

namespace fastpdip::detail {

/// One of the inequalities of a rule.
struct Condition {
  enum class Kind : std::uint8_t {
    finite,
    row,
    bound,
    dual_equation,
    row_pair,
    bound_pair,
    gap_at_variable,
    gap_at_row,
    proven_gap,
    descent,
    farkas_equation,
    margin,
    curvature,
    slope,
    fit
  };
  Kind kind = Kind::finite;
  int index = 0;  ///< of the row, a cone's first row, or the variable
};

/// How an answer fares under a rule.
struct Judgement {
  double error = kInfinity;  ///< the largest ratio of a residual to its allowance
  Condition worst{};         ///< where that is

  bool passes() const { return error <= 1; }
  /// Takes in the inequality residual <= allowed. NaN never passes.
  void require(double residual, double allowed, Condition condition) {
    if (residual <= 0 || residual <= error * allowed || std::isinf(error)) return;
    error = allowed > 0 && std::isfinite(residual) ? residual / allowed : kInfinity;
    worst = condition;
  }
};

/// How good a point is, in the caller's units.
struct Quality : Figures, Judgement {
  /// What the residuals and the gap might be worth in the objective. It ranks points that fail.
  double merit = kInfinity;
  /// The round-off in the objective, if the point is known to be feasible.
  double noise = kNaN;

  /// Feasible points go by their objectives, where those differ by more than round-off.
  bool improves_on(const Quality& other) const {
    return std::abs(objective - other.objective) > noise + other.noise ? objective < other.objective
                                                                       : merit < other.merit;
  }
};

struct Tolerance {
  Tolerance(double absolute, double relative) : absolute(absolute), relative(relative) {}
  explicit Tolerance(const Settings& settings) : Tolerance(settings.eps_abs, settings.eps_rel) {}

  /// `value` over what is allowed for a quantity of this size and round-off. NaN never passes.
  double ratio(double value, double size, double round_off = 0) const {
    const double allowed = absolute + (relative > 0 ? std::max(relative * size, round_off) : 0);
    return value == 0                         ? 0
           : value > 0 && allowed < kInfinity ? value / std::max(allowed, 1e-300)
                                              : kInfinity;
  }

  double absolute, relative;
};

}  // namespace fastpdip::detail
