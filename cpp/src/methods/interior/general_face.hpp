// A face of the general model: some bounds are held and the rest dropped, which leaves equations.
// They go to the loop's own Newton solver, whose regularisation keeps degenerate variables and
// multipliers near where they started.
#pragma once

#include "methods/interior/cone_faces.hpp"

namespace fastpdip::detail {

class GeneralFace {
 public:
  GeneralFace(const Model& model, NewtonSystem& newton)
      : model_(model), newton_(newton), cones_(model) {}

  /// Moves `from` onto the bounds that are marked, and clears the other multipliers.
  void hold(const Iterate& from, const std::vector<char>& active);
  /// Minimises on the face, well enough to show which bounds are wrong. False if it cannot be
  /// factorised.
  bool solve();
  /// Goes on from there to the last digit that the data allow.
  bool refine(bool is_thorough);

  struct Swaps {
    int count = 0;
    double worst = 0;  ///< the largest violation, relative to the size of its part
  };
  /// Releases the bounds whose multipliers have the wrong sign, and holds those that were crossed.
  /// Less than `violated`, relative to the part, does not count.
  Swaps swap_violators(double violated);

  const Iterate& point() const { return point_; }
  /// Of the equations that were solved, once `swap_violators` has run.
  const Residuals& residuals() const { return residuals_; }

 private:
  bool factor();
  bool correct(double gain, bool is_thorough);
  bool is_held(int unknown) const { return theta_[unknown] > 0; }
  void return_to_face();
  void measure_precisely();
  void account_for(const Iterate& step);
  void size_parts();

  const Model& model_;
  NewtonSystem& newton_;
  ConeFaces cones_;
  Iterate point_, step_, total_;
  Residuals residuals_;                // without the bounds' multipliers
  Vector theta_;                       // the pinning weight where an unknown is held, else zero
  bool is_factored_ = false;           // for the present `theta_`
  Outcome outcome_ = Outcome::solved;  // of the last correction
  Vector free_dual_, product_;
  Vector extent_, gradient_;  // of each part
};

}  // namespace fastpdip::detail
