// The three rules together: which status an answer proves.
#pragma once

#include <fastpdip/result.hpp>

#include "problem/problem.hpp"
#include "verify/quality.hpp"

namespace fastpdip::detail {

/// What an answer puts forward. Each part is absent or has the problem's sizes.
struct Claims {
  std::optional<Solution> optimum;
  std::optional<Certificate> farkas;
  std::optional<Vector> ray, start_of_ray;
};

/// If no claim holds, the verdict tells of the one that comes nearest.
Verdict verify(const Problem& problem, const Claims& claims, Tolerance tolerance);

}  // namespace fastpdip::detail
