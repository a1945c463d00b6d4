// Reduces the Newton equations of the model to the augmented system, and expands the answer.
#pragma once

#include "kkt/newton_solver.hpp"
#include "problem/model.hpp"

namespace fastpdip::detail {

class NewtonSystem {
 public:
  /// `scaling` is the one that `solver` reads.
  NewtonSystem(const Model& model, ConeScaling& scaling, std::unique_ptr<NewtonSolver> solver);

  ConeScaling& cone_scaling() { return scaling_; }

  NewtonSolver& solver() { return *solver_; }
  /// Sets the diagonal to z / s, summed over each unknown's bounds. False if it cannot be
  /// factorised.
  bool update(const Iterate& iterate);
  /// Sets the diagonal directly, one entry for each unknown.
  bool update(const Vector& theta);

  /// The next directions take each cone's product to `centre`, less `trust` times that of
  /// `predictor`.
  void aim_cones(const Iterate& iterate, double centre, double trust = 0,
                 const Iterate* predictor = nullptr);
  /// The step that cancels `primal_share` of the primal residual and a little more of the dual one,
  /// and changes each product s z by `target`.
  Outcome direction(const Iterate& iterate, const Residuals& residuals, double primal_share,
                    const Vector& target, Accuracy accuracy, bool near_last, Iterate& step);
  /// The longest steps along the last direction that keep s and z nonnegative; they may be
  /// infinite.
  StepLengths longest() const { return longest_; }
  /// dx and dy alone, for the right-hand side (-dual, -primal).
  Outcome solve(const Vector& dual, const Vector& primal, Accuracy accuracy, bool near_last,
                Iterate& step);

 private:
  /// The inverses of the longest steps for s and for z.
  struct Rates {
    double s, z;

    void raise_to(Rates other) { *this = {std::max(s, other.s), std::max(z, other.z)}; }
  };

  Rates expand_bounds(const Iterate& iterate, const Residuals& residuals, double primal_share,
                      const Vector& target, Iterate& step) const;
  Rates expand_cones(const Iterate& iterate, const Residuals& residuals, double primal_share,
                     Accuracy accuracy, Iterate& step) const;

  const Model& model_;
  ConeScaling& scaling_;
  Vector cone_shift_;  // ds = shift + W^2 dy
  std::unique_ptr<NewtonSolver> solver_;
  Vector theta_, diagonal_, dual_, rhs_, solution_, row_change_, primal_, inverse_s_, inverse_z_;
  StepLengths longest_;
};

}  // namespace fastpdip::detail
