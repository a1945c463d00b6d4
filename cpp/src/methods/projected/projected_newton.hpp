// For bounds alone, where many variables end up free and products with H are cheap: Bertsekas's
// projected Newton method, with each step from conjugate gradients. Any number of variables may
// reach or leave their bounds in one step, and nothing is factorised.
#pragma once

#include "methods/attempt.hpp"

namespace fastpdip::detail {

class ProjectedNewton final : public Attempt {
 public:
  static bool suits(const Problem& problem, const Presolve& presolve);
  /// It gets `most_work` multiply-adds, and as many again for each digit that it gains.
  ProjectedNewton(const Context& context, double most_work);

  void run(Start start, Incumbent& incumbent, Budget& budget) override;
  void offer_best(Incumbent& incumbent) override;

 private:
  void measure();
  void choose_face();
  bool find_direction(double reduction, double work_limit);
  bool search();

  const Problem& problem_;
  const Presolve& presolve_;
  double most_work_, product_cost_, work_ = 0;
  FacePoint point_;
  bool has_point_ = false;

  Vector weights_;    // 1 / H_jj on the face, and zero off it
  double slope_ = 0;  // the gradient's norm in those weights
  double churn_ = 0;  // the share of the face that is new, or that the last step took to a bound
  int blocked_ = 0;   // how many that step took to a bound
  Vector direction_, residual_, conjugate_, product_;
};

}  // namespace fastpdip::detail
