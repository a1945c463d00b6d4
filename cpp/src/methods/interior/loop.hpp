// The interior-point iteration, one step at a time, with a watch on its own progress.
#pragma once

#include <array>

#include "methods/interior/step_rule.hpp"

namespace fastpdip::detail {

class InteriorPoint {
 public:
  InteriorPoint(const Model& model, const Settings& settings, OrderingCache& ordering);

  const Model& model() const { return model_; }
  Iterate& iterate() { return iterate_; }
  NewtonSystem& newton() { return newton_; }
  const Residuals& residuals() const { return residuals_; }
  /// Of the last step.
  const Iterate& direction() const { return *direction_; }
  Method method() const { return method_; }

  /// Starts from `iterate()`.
  void begin();
  /// False if the Newton system could not be solved or the iterate has broken down.
  bool step();
  /// Steps since the residuals or the complementarity last fell.
  int idle_steps() const { return idle_steps_; }
  bool has_stalled() const;

 private:
  double relative_mu() const;
  void watch_progress();

  const Model& model_;
  Method method_;
  ConeScaling cone_scaling_;
  NewtonSystem newton_;
  std::unique_ptr<StepRule> rule_, cautious_rule_;
  Iterate iterate_;
  const Iterate* direction_ = nullptr;
  Residuals residuals_;
  std::array<double, 3> best_{};
  int idle_steps_ = 0;
};

}  // namespace fastpdip::detail
