#pragma once

#include <fastpdip/settings.hpp>

#include "linalg/types.hpp"
#include "runtime/budget.hpp"

namespace fastpdip::detail {

/// How good a point is, in the caller's units.
struct Quality : Figures {
  double error = kInfinity;  ///< the largest ratio of a measure to what is allowed
  /// What the residuals and the gap might be worth in the objective. It ranks points that fail.
  double merit = kInfinity;

  bool passes() const { return error <= 1; }
};

/// The share of a sum's terms that round-off may leave in it.
constexpr double kRoundOff = 1e-14;

struct Tolerance {
  explicit Tolerance(const Settings& settings)
      : absolute(settings.eps_abs), relative(settings.eps_rel) {}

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
