// Conjugate gradients on the vectors whose groups sum to zero. `cg` preconditions with the diagonal
// alone and `cholesky` with a factor. `automatic` starts with the diagonal, and switches in
// mid-solve once the products have cost twice as much as the factor would.
#pragma once

#include "kkt/newton_solver.hpp"
#include "kkt/simplex/diagonal_projector.hpp"
#include "kkt/simplex/simplex_factor.hpp"

namespace fastpdip::detail {

class ProjectedCg final : public NewtonSolver {
 public:
  explicit ProjectedCg(LinearSolver choice) : choice_(choice) {}

  /// May be called again with another system, keeping the workspace.
  void bind(const Hessian& H, const Groups& groups, double curvature);

  void reset() override;
  bool update(const Vector& diagonal) override;
  /// The right-hand side's group sums must be of the size of round-off.
  Outcome solve(const Vector& rhs, Accuracy accuracy, bool near_last, Vector& solution) override;
  LinearSolver kind() const override;
  double solves_per_update() const override;

  /// For a step on a face: shrinks the residual by `reduction`, or gives up after `most_work`.
  Outcome descend(const Vector& gradient, double reduction, double most_work);
  const Vector& step() const { return dx_; }
  /// Multiply-adds since `reset`.
  double work() const { return work_; }
  double step_cost() const;

 private:
  Outcome iterate(double target, double work_limit);
  double precondition();
  double planned_factor_cost();
  bool try_factor();

  LinearSolver choice_;
  SimplexSystem system_;
  DiagonalProjector projector_;
  std::unique_ptr<Hessian> low_rank_copy_;
  std::unique_ptr<SimplexFactor> dense_factor_, sparse_factor_;
  SimplexFactor* planned_ = nullptr;
  double factor_cost_ = -1;    // of the planned factor; negative until asked
  double justified_cost_ = 0;  // the dearest factor that the work spent on products has justified
  bool factored_ = false;
  double work_ = 0, work_at_update_ = 0;
  Vector dx_, dy_, r_, z_, p_, product_, last_rhs_;
};

}  // namespace fastpdip::detail
