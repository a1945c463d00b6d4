// Where each cone of the general model holds its s: inside, on the boundary, or at the tip.
#pragma once

#include "cones/nonsymmetric.hpp"
#include "kkt/newton_system.hpp"

namespace fastpdip::detail {

class ConeFaces {
 public:
  explicit ConeFaces(const Model& model)
      : model_(model),
        faces_(model.cones.count()),
        found_(model.cones.nonsymmetric_count > 0 ? faces_.size() : 0) {}

  /// From which of s and z is the larger along each of the two directions that they share.
  void choose(const Iterate& point);
  /// Puts s and z on their faces, as near as x and y allow.
  void project(Iterate& point);
  /// Where round-off has left a variable that is an entry of s with the wrong sign, gives it s's
  /// value.
  void keep_signs(Iterate& point) const;
  /// The blocks with which a Newton step keeps them there.
  void weigh(const Iterate& point, ConeScaling& scaling) const;
  /// Moves each cone that is wrong by more than `violated` to another face, and returns how many.
  int swap_violators(const Iterate& point, double violated, double& worst);

 private:
  enum class Face : std::uint8_t { inside, boundary, tip };

  const Model& model_;
  std::vector<Face> faces_;
  std::vector<ConeFace> found_;  // of the nonsymmetric cones, which each projection finds anew
};

}  // namespace fastpdip::detail
