// Follows the answer for q + t d from one change of active set to the next.
//
// Between two, x and the multipliers are linear in t. At most, one swap gives the next face. Where
// it does not, as at a tie or on a singular face, the problems of critical_cone.hpp decide.
#pragma once

#include "fastpdip/core.hpp"
#include "outer/critical_cone.hpp"
#include "outer/face_system.hpp"
#include "plan/nested.hpp"

namespace fastpdip::detail {

class PathTracer {
 public:
  /// The problem must be convex. Each of its solves has the settings' `max_iter`.
  PathTracer(Problem problem, Vector direction, const Settings& settings, const Runtime& runtime);

  /// Fills `path` as it goes, and returns the verdict that it ended on. A limit throws Halt.
  Status trace(core::Path& path);

 private:
  /// Under these, a constraint's value and its multiplier are round-off.
  struct Noise {
    Vector value, multiplier;
  };
  void measure(FacePoint& point, const Vector& cost, Noise& noise) const;
  void classify();
  Findings solve(const Problem& problem) const;
  // These four return whether the path goes on; if not, `status_` says why.
  bool settle();
  bool solve_afresh();
  bool jump();
  bool find_slope_on_the_cone();

  bool find_slope_by_swaps();
  bool advance();
  void record(core::Path& path, bool replaces_last) const;

  Problem problem_;  // with the q of the present t
  Vector q_, d_;
  Presolve presolve_;
  Incumbent incumbent_;
  const Settings& settings_;
  const Runtime& runtime_;
  FaceSystem system_;
  int n_, constraints_;

  double t_ = 0;
  FacePoint point_, slope_;
  Noise noise_, slope_noise_;
  std::vector<Activity> activities_;
  std::vector<char> held_;  // the face of the slope
  int blocker_ = -1;
  bool has_jumped_ = false;
  Status status_{};  // of the last verdict
};

}  // namespace fastpdip::detail
