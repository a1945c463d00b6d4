// Where each cone of the general model holds its s: inside, on the boundary, or at the tip.
#pragma once

#include "kkt/newton_system.hpp"

namespace fastpdip::detail {

class ConeFaces {
 public:
  explicit ConeFaces(const Model& model) : model_(model), faces_(model.cones.count()) {}

  /// From which of s and z is the larger along each of the two directions that they share.
  void choose(const Iterate& point);
  /// Puts s and z on their faces, as near as x and y allow.
  void project(Iterate& point) const;
  /// The blocks with which a Newton step keeps them there.
  void weigh(const Iterate& point, ConeScaling& scaling) const;
  /// Moves each cone that is wrong by more than `violated` to another face, and returns how many.
  int swap_violators(const Iterate& point, double violated, double& worst);

 private:
  enum class Face : std::uint8_t { inside, boundary, tip };

  const Model& model_;
  std::vector<Face> faces_;
};

}  // namespace fastpdip::detail
