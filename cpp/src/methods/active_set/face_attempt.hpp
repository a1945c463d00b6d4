// What the active-set methods on general constraints share: a point in the problem's own variables.
#pragma once

#include "methods/attempt.hpp"

namespace fastpdip::detail {

/// A variable that is linear in the objective gets a proximal term with this share of the curvature
/// that it meets through its rows. Each move of the centre multiplies the error by about this
/// factor, but the condition number grows by its inverse.
constexpr double kProximalShare = 1e-5;
/// As `Result` reports the answer of an active-set method.
constexpr Source kActiveSetSource{Method::working_set, LinearSolver::cholesky};

class FaceAttempt : public Attempt {
 public:
  void offer_best(Incumbent& incumbent) override {
    if (has_point_ && point_.x.allFinite()) offer(incumbent);
  }

 protected:
  explicit FaceAttempt(Facts& facts) : problem_(facts.problem), presolve_(facts.presolve) {}

  /// Completes `point_` and offers it. Returns whether the verifier accepts it.
  virtual bool offer(Incumbent& incumbent) = 0;

  const Problem& problem_;
  const Presolve& presolve_;
  FacePoint point_;
  bool has_point_ = false;  ///< one that is worth offering if the method gives up
};

}  // namespace fastpdip::detail
