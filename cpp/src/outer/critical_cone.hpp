// The two problems that decide where a path goes from a degenerate point. Both are in the variables
// that may move: those that no multiplier holds on a bound.
#pragma once

#include "methods/face_point.hpp"

namespace fastpdip::detail {

/// How each constraint stands at a point: the bounds first, then the rows.
struct Standing {
  int side = 0;            ///< 1 on the upper limit, -1 on the lower, 0 on neither
  bool is_strong = false;  ///< an equality, or held by its multiplier
};

struct Restriction {
  Problem problem;
  Indices variables, rows;  ///< the caller's index of each; the problem may have further rows
};

/// min d's over the steps s that keep the point optimal. The path jumps by its answer.
Restriction jump_problem(const Problem& problem, const Presolve& presolve, const FacePoint& point,
                         const std::vector<Standing>& standings, const Vector& d);

/// min v'Hv/2 + d'v over the directions that keep the strong constraints and respect the others
/// that the point is on. Its answer is the path's slope, and its multipliers are the slope of the
/// path's.
Restriction slope_problem(const Problem& problem, const Presolve& presolve,
                          const std::vector<Standing>& standings, const Vector& d);

}  // namespace fastpdip::detail
