// Regularisation and refinement, once, above any factorisation.
//
// The system is [H + diag(d), A'; A, -diag(e)]. Adding rho * curvature to d and delta / curvature
// to e makes it quasi-definite, so it has a factor even with dependent rows or a singular H.
// Iterative refinement, and then GMRES with that factor as the preconditioner, solve the original
// system. Any error of the regularisation that remains acts as a proximal term centred on the
// iterate.
#pragma once

#include "kkt/factorization.hpp"
#include "kkt/newton_solver.hpp"
#include "linalg/krylov.hpp"

namespace fastpdip::detail {

class RefinedSolver final : public NewtonSolver {
 public:
  RefinedSolver(LinearSolver kind, const NewtonBlocks& blocks,
                std::unique_ptr<Factorization> factorization, std::unique_ptr<Krylov> krylov);

  void reset() override;
  bool update(const Vector& diagonal) override;
  Outcome solve(const Vector& rhs, Accuracy accuracy, bool near_last, Vector& solution) override;

  LinearSolver kind() const override { return kind_; }
  double solves_per_update() const override;
  /// Limits the total number of GMRES steps over all later solves.
  void allow_steps(double steps) { steps_left_ = steps; }
  double step_cost() const;

 private:
  double least_delta() const;
  bool factor();
  bool strengthen();
  void multiply(const Vector& in, Vector& out) const;
  void weigh(const Vector& rhs, Accuracy accuracy);
  void apply_weights(Vector& v) const;
  void remove_weights(Vector& v) const;
  double weighted_size(const Vector& v);
  double error_of(const Vector& rhs, const Vector& solution, Vector& residual) const;
  bool is_unstable(const Vector& rhs, const Vector& solution);
  double refine(const Vector& rhs, double error, bool is_thorough, Vector& solution);

  LinearSolver kind_;
  NewtonBlocks blocks_;
  std::unique_ptr<Factorization> factorization_;
  std::unique_ptr<Krylov> krylov_;

  bool is_factored_ = false;
  int stalled_cycles_ = 0;  // long GMRES cycles in a row that hardly reduced the residual
  double steps_left_ = kInfinity;
  double rho_ = 0, delta_ = 0;            // in the current factor
  double next_rho_ = 0, next_delta_ = 0;  // for the next one
  double last_error_ = kInfinity;         // of the last solve that was checked, before refinement
  Vector diagonal_, regularised_, weight_, residual_, trial_, trial_residual_, work_;
  mutable Vector cone_work_;
};

}  // namespace fastpdip::detail
