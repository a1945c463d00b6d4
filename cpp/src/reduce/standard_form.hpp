// Any problem as the loop's Model, scaled and without its fixed variables, and the way back.
#pragma once

#include "linalg/sum.hpp"
#include "problem/model.hpp"
#include "reduce/scaling.hpp"
#include "runtime/budget.hpp"

namespace fastpdip::detail {

/// What becomes of the limits beyond `kNoLimit`.
enum class Distant : std::uint8_t { kept, dropped };

class StandardForm {
 public:
  StandardForm(const Problem& problem, const Presolve& presolve,
               std::shared_ptr<const Scaling> scaling, Distant limits);

  const Model& model() const { return model_; }
  const Scaling& scaling() const { return *scaling_; }
  const std::shared_ptr<const Scaling>& shared_scaling() const { return scaling_; }
  bool has_distant_limits() const { return has_distant_limits_; }

  /// Reads the problem's q again.
  void update_q();
  /// Reads the limits again. False if the model has other bounds for it, and must be built anew.
  bool update_limits();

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
  void choose_variables_and_rows();
  void list_scales();
  void build_turn();
  void build_rows();
  void build_limits();
  void move_origin();
  void build_hessian();

  const Problem& problem_;
  const Presolve& presolve_;
  std::shared_ptr<const Scaling> scaling_;
  Model model_;
  std::unique_ptr<Hessian> hessian_;
  Indices variable_, row_;  // the caller's index of each
  // The scaling in the model's order. A weight is the inverse of a cost.
  Vector column_scale_, row_scale_, weight_, row_weight_;
  // Rows are scaled in the cones' basis. This symmetric matrix then turns each rotated cone's p and
  // m back into (p + m) / 2 and (p - m) / 2. It is empty if there is no such cone.
  SparseMatrix turn_;
  Vector origin_;  // the caller's x at the model's zero, with the fixed variables
  std::vector<Sum> product_at_origin_;
  double constant_ = 0;
  Distant limits_;
  bool has_distant_limits_ = false;
};

}  // namespace fastpdip::detail
