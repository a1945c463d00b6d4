// GMRES until its products have cost as much as a factor of the whole system, and then that factor.
#pragma once

#include <functional>

#include "kkt/refined_solver.hpp"

namespace fastpdip::detail {

class AdaptiveSolver final : public NewtonSolver {
 public:
  using MakeDirect = std::function<std::shared_ptr<NewtonSolver>()>;

  /// `products` is how many of the iterative solver's steps one factorisation is worth.
  AdaptiveSolver(std::unique_ptr<RefinedSolver> iterative, MakeDirect make_direct, double products)
      : iterative_(std::move(iterative)),
        make_direct_(std::move(make_direct)),
        products_(products) {}

  void reset() override {
    iterative_->reset();
    if (direct_) direct_->reset();
    is_direct_ = false;
  }

  bool update(const Vector& diagonal) override {
    if (is_direct_) return direct_->update(diagonal);
    diagonal_ = diagonal;
    iterative_->allow_steps(products_);
    return iterative_->update(diagonal) || turn_direct();
  }

  Outcome solve(const Vector& rhs, Accuracy accuracy, bool near_last, Vector& solution) override {
    if (!is_direct_) {
      if (iterative_->solve(rhs, accuracy, near_last, solution) == Outcome::solved) {
        return Outcome::solved;
      }
      if (!turn_direct()) return Outcome::failed;
    }
    return direct_->solve(rhs, accuracy, near_last, solution);
  }

  LinearSolver kind() const override { return is_direct_ ? direct_->kind() : iterative_->kind(); }
  double solves_per_update() const override {
    return is_direct_ ? direct_->solves_per_update() : 0;
  }

 private:
  // Systems only get harder along the central path, so there is no way back.
  bool turn_direct() {
    if (!direct_) direct_ = make_direct_();
    is_direct_ = true;
    return direct_->update(diagonal_);
  }

  std::unique_ptr<RefinedSolver> iterative_;
  std::shared_ptr<NewtonSolver> direct_;
  MakeDirect make_direct_;
  double products_;
  Vector diagonal_;
  bool is_direct_ = false;
};

}  // namespace fastpdip::detail
