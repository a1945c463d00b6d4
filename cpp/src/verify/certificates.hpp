// The rules for `infeasible` and `unbounded`, as functions of the problem and a certificate.
// docs/algorithm.md states them as inequalities.
//
// A certificate passes if it is exact for a problem whose every entry is within a small relative
// distance of the caller's (Oettli and Prager), and its margin stands clear of that distance.
#pragma once

#include "problem/problem.hpp"
#include "verify/quality.hpp"

namespace fastpdip::detail {

/// The share of its own terms that an entry of a certificate's residual may be.
constexpr double kCertificateDistance = 1e-13;

/// Whether the multipliers prove that no point meets the constraints.
Judgement judge_farkas(const Problem& problem, const Certificate& certificate);

/// Whether the objective falls without end along `ray` from any feasible point.
Judgement judge_ray(const Problem& problem, const Vector& ray);

/// Whether x meets the constraints closely enough to start a ray from.
Judgement judge_start_of_ray(const Problem& problem, const Vector& x);

}  // namespace fastpdip::detail
