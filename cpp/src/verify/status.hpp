// From what the verifier has passed, and how the search ended, to a status.
#pragma once

#include <fastpdip/result.hpp>

#include "runtime/runtime.hpp"
#include "verify/quality.hpp"

namespace fastpdip::detail {

/// Each is set once the verifier has passed such a thing.
struct Proofs {
  bool optimum = false, farkas_vector = false, ray = false, feasible_point = false;

  /// A certificate is exact for far nearer data than an optimum is, so it comes first.
  std::optional<Status> status() const {
    if (farkas_vector) return Status::infeasible;
    if (ray) return feasible_point ? std::optional(Status::unbounded) : std::nullopt;
    return optimum ? std::optional(Status::optimal) : std::nullopt;
  }
};

/// A search has proved its best `value` optimal once its lower bound reaches this. With no answer
/// the value is infinite, and a bound that reaches it proves that there is none.
inline double closing_bound(double value, Tolerance tolerance, double round_off) {
  if (std::isinf(value)) return value;
  return value - std::max({tolerance.relative * std::abs(value), tolerance.absolute, round_off});
}

/// The proofs count only if the problem `is_convex`, and the callback has not asked to stop.
inline Status status_of(const Proofs& proofs, std::optional<Limit> limit, bool has_point,
                        bool is_convex = true) {
  if (const auto proved = proofs.status(); proved && is_convex && limit != Limit::callback) {
    return *proved;
  }
  if (!limit) return has_point ? Status::inaccurate : Status::numerical_error;
  return limit == Limit::iterations ? Status::max_iter
         : limit == Limit::time     ? Status::time_limit
                                    : Status::stopped;
}

}  // namespace fastpdip::detail
