// A method: how the loop chooses its direction and how far it goes.
#pragma once

#include <fastpdip/settings.hpp>

#include "kkt/newton_system.hpp"

namespace fastpdip::detail {

class StepRule : public Interface {
 public:
  /// Null if the Newton system could not be solved.
  virtual const Iterate* direction(const Iterate& iterate, const Residuals& residuals,
                                   NewtonSystem& newton) = 0;
  /// Along that direction.
  virtual StepLengths step() const = 0;
  /// Forgets the steps so far.
  virtual void reset() {}
};

std::unique_ptr<StepRule> make_mehrotra(const Model& model);
std::unique_ptr<StepRule> make_path_following(const Model& model, double sigma, double eta);

/// How well the Newton system must be solved for its error to be `share` of what is left to remove.
Accuracy accuracy_needed(const Model& model, const Iterate& iterate, const Residuals& residuals,
                         double share);

}  // namespace fastpdip::detail
