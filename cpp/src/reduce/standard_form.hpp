// Any problem as the loop's Model, scaled and without its fixed variables, and the way back.
#pragma once

#include "problem/model.hpp"
#include "reduce/scaling.hpp"
#include "reduce/variable_map.hpp"
#include "runtime/budget.hpp"

namespace fastpdip::detail {

/// What becomes of the limits beyond `kNoLimit`.
enum class Distant : std::uint8_t { kept, dropped };

class StandardForm {
 public:
  StandardForm(const Presolve& presolve, std::shared_ptr<const Scaling> scaling, Distant limits);

  const Model& model() const { return model_; }
  const Scaling& scaling() const { return *scaling_; }
  const std::shared_ptr<const Scaling>& shared_scaling() const { return scaling_; }
  bool has_distant_limits() const { return has_distant_limits_; }

  /// Reads q and the limits again. False if the model has other bounds for it, and must be built
  /// anew.
  bool update();

  void embed(const Solution& solution, Iterate& iterate) const;
  /// The multiplier of an active bound is read from the caller's own
  /// dual equation.
  void restore(const Iterate& iterate, Solution& solution) const;
  /// A step in the model's unknowns, as one in the caller's variables.
  Vector restore_direction(const Vector& step) const;
  Vector restore_row_multipliers(Vector y) const;
  /// The model's residuals in the caller's units, without a product.
  Figures figures(const Iterate& iterate, const Residuals& residuals) const;

 private:
  void list_rows();
  void build_rows();
  void read_data();

  const Problem& problem_;
  const Presolve& presolve_;
  std::shared_ptr<const Scaling> scaling_;
  VariableMap map_;  // it removes the fixed variables, moves the origin and scales the columns
  Model model_;
  std::unique_ptr<Hessian> hessian_;
  Indices row_;  // the caller's index of each
  Vector row_scale_, weight_,
      row_weight_;     // in the model's order; a weight is the inverse of a cost
  SparseMatrix turn_;  // from rotated cones to second-order ones; empty if there is none
  double constant_ = 0;
  Distant limits_;
  bool has_distant_limits_ = false;
};

}  // namespace fastpdip::detail
