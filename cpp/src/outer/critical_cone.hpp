// The two problems that decide where a path goes from a degenerate point. Their variables are moves
// from that point, and a constraint that its multiplier holds is an equality in them.
#pragma once

#include "methods/face_point.hpp"

namespace fastpdip::detail {

/// Whether a constraint of the Presolve's list is active at a point.
struct Activity {
  int side = 0;            ///< 1 on the upper limit, -1 on the lower, 0 on neither
  bool is_strong = false;  ///< an equality, or held by its multiplier
};

/// min d's over the steps s that keep the point optimal. The path jumps by its answer.
Problem jump_problem(const Presolve& presolve, const FacePoint& point,
                     const std::vector<Activity>& activities, const Vector& d);

/// min v'Hv/2 + d'v over the directions that keep the strong constraints and respect the others
/// that the point is on. Its answer is the path's slope, and its multipliers are the slope of the
/// path's.
Problem slope_problem(const Presolve& presolve, const std::vector<Activity>& activities,
                      const Vector& d);

}  // namespace fastpdip::detail
