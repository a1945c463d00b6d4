// Newton's method on the dual, for H = FF' + diag(d) with d > 0 and far fewer rows than variables.
//
// Given the rows' multipliers y and the exposures t = F'x, each x_j = clip(-(q + C'y + Ft)_j / d_j)
// on its own. What is left is concave and piecewise quadratic in (y, t), however many variables are
// free. A few linear variables get a small proximal term d_j (x_j - centre_j)^2 / 2, whose centre
// follows x_j.
#pragma once

#include "hessian/low_rank_hessian.hpp"
#include "methods/attempt.hpp"

namespace fastpdip::detail {

class DualNewton final : public Attempt {
 public:
  static bool suits(const Problem& problem, const Presolve& presolve);
  /// It gives up after `most_work` multiply-adds.
  DualNewton(const Context& context, double most_work);

  void run(Start start, Incumbent& incumbent, Budget& budget) override;
  void offer_best(Incumbent& incumbent) override;

 private:
  struct Mover {
    double from, rate, lb, ub, weight;  ///< x(step) = clip(from + step * rate)
  };

  int rank() const { return low_rank_ != nullptr ? low_rank_->rank() : 0; }
  void multiply_transposed(const Vector& multipliers, Vector& force);
  double start_from(const Solution* guess);
  void weigh_linear_variables();
  bool move_centres();
  double measure();
  bool solve_densely();
  bool solve_sparsely();
  double longest_step();
  double search(double longest);
  Figures figures() const;
  bool offer(Incumbent& incumbent);

  const Problem& problem_;
  const Presolve& presolve_;
  const LowRankHessian* low_rank_;
  double most_work_, work_ = 0;
  Vector inverse_d_, row_scale_;

  // These hold an entry for each row of C, then one for each factor.
  Vector dual_, residual_, terms_, direction_;
  Indices in_play_, place_;  // the equations of a Newton step, and each entry's place among them
  Vector rhs_, damping_;

  FacePoint point_;
  Vector cost_, cost_change_, row_part_;  // q + C'y + Ft, and its change along the direction
  Indices free_, linear_;
  Vector centres_;  // of the linear variables
  std::vector<Mover> movers_;
  Matrix matrix_, block_;
  bool has_point_ = false;
};

}  // namespace fastpdip::detail
