// Newton's method on the dual, for H = FF' + diag(d) with d > 0 and far fewer rows than variables.
//
// Given the rows' multipliers y and t = F'x, the Lagrangian is separable: x_j is
// -(q + C'y + Ft)_j / d_j, clipped to its bounds. The dual function is concave and piecewise
// quadratic in (y, t), so a Newton system has one unknown for each row and factor, however many
// variables are free. A linear variable (H_jj = 0) gets a small proximal term
// d_j (x_j - centre_j)^2 / 2. Near the answer, centre_j is moved to x_j before each step.
#pragma once

#include "hessian/low_rank_hessian.hpp"
#include "methods/active_set/box_qp.hpp"
#include "methods/active_set/face_attempt.hpp"

namespace fastpdip::detail {

class DualNewton final : public FaceAttempt {
 public:
  explicit DualNewton(Facts& facts);

  void run(Start start, Incumbent& incumbent, Budget& budget) override;

 private:
  // A variable that is free somewhere in the line search. `weight` is its entry of `cost_change_`.
  struct Mover {
    double from, rate, lb, ub, weight;  ///< x(step) = clip(from + step * rate)
  };

  int rank() const { return low_rank_ != nullptr ? low_rank_->rank() : 0; }
  void multiply_transposed(const Vector& multipliers, Vector& transposed_product);
  double start_from(const Solution* guess);
  void weigh_linear_variables();
  bool move_centres();
  double measure();
  int required_sign(int i) const;
  void form_gram(Block gram);
  bool solve_densely();
  bool solve_sparsely();
  double longest_step();
  double search(double longest);
  Figures figures() const;
  bool offer(Incumbent& incumbent) override;

  const LowRankHessian* low_rank_;
  double most_work_, work_ = 0;
  Vector inverse_d_, row_scale_;

  // These hold an entry for each row of C, then one for each factor.
  Vector dual_, residual_, terms_, direction_;
  // `newton_rows_` lists the entries of (y, t) that the Newton step changes. It leaves out
  // satisfied inequalities with y_i = 0. `place_` is each entry's position in that list, or -1.
  Indices newton_rows_, place_;
  Vector rhs_, damping_;

  // q + C'y + Ft with the proximal terms' shift; its change along the direction; workspace for Ft.
  Vector cost_, cost_change_, factor_part_;
  Indices free_, linear_;
  Vector centres_;  // of the linear variables
  std::vector<Mover> movers_;
  BoxQp model_;  // of the negated dual function, in the step's entries on `newton_rows_`
};

}  // namespace fastpdip::detail
