// A working set for problems with dense cones. Most variables rest on their lower bounds while the
// loop solves the problem restricted to the others. The restricted problem's multipliers give a
// reduced cost for each variable that was left out. If it is infeasible, its Farkas vector serves
// instead.
#pragma once

#include "methods/attempt.hpp"

namespace fastpdip::detail {

class ColumnGeneration final : public Attempt {
 public:
  static bool suits(const Problem& problem, const Presolve& presolve);
  explicit ColumnGeneration(const Context& context) : context_(context) {}

  void run(Start start, Incumbent& incumbent, Budget& budget) override;
  void offer_best(Incumbent& incumbent) override;

 private:
  std::unique_ptr<Reduction> restricted() const;

  /// Brings in the resting variables with the most negative costs, and returns how many there are.
  int admit(const Vector& cost, const Vector& noise);

  Context context_;
  Indices chosen_;
  Vector resting_, norms_;
  FacePoint point_;
  LinearSolver linear_solver_ = LinearSolver::automatic;
  bool has_point_ = false;
};

}  // namespace fastpdip::detail
