// Any problem as the loop's Model, scaled and without its fixed variables, and the way back.
#pragma once

#include "problem/presolve.hpp"
#include "problem/scaling.hpp"

namespace fastpdip::detail {

/// Limits this many times the expected size of x are distant. They usually stand for "none".
constexpr double kDistantLimit = 1e6;
enum class Distant : std::uint8_t { kept, dropped };

class StandardForm {
 public:
  StandardForm(const Problem& problem, const Presolve& presolve, Distant limits);

  const Model& model() const { return model_; }
  /// The size that the scaling expects of each of the caller's variables; 0 for a fixed one.
  const Vector& units() const { return units_; }
  bool has_distant_limits() const { return largest(model_.bounds.value) > kDistantLimit; }
  double objective_unit() const { return 1 / scaling_.cost; }

  /// Reads the problem's q again. False if the scaling no longer suits it.
  bool update_q();
  void embed(const Solution& solution, Iterate& iterate) const;
  /// Sets x and the kept rows' y. `push` gets z_ub - z_lb, and `held` which bounds are active: -1
  /// for a lower one, 1 for an upper.
  void restore(const Iterate& iterate, Solution& solution, Vector& push, Vector& held) const;

 private:
  void choose_variables_and_rows();
  void build_unscaled();
  void apply_scaling();
  void build_hessian();

  const Problem& problem_;
  const Presolve& presolve_;
  Model model_;
  Scaling scaling_;
  std::unique_ptr<Hessian> hessian_;
  // The caller's index of each variable and row. For H = FF' + diag(d), the model also has
  // variables t and rows F'x - t = 0, so that its Hessian is diagonal; those come last and first.
  Indices variable_, row_;
  int lifted_ = 0;
  Vector fixed_x_, fixed_gradient_, units_;
  double scaled_for_ = 0;  // the largest entry of c when the scaling was chosen
};

}  // namespace fastpdip::detail
