// The sum of all terms weight * x_j log(x_j / prior_j), which is one such term.
#pragma once

#include <fastpdip/views.hpp>

#include "problem/problem.hpp"
#include "reduce/presolve.hpp"
#include "runtime/budget.hpp"

namespace fastpdip::detail {

struct EntropyTerm {
  /// Checks the data, and narrows the problem's bounds to the term's domain.
  void add(const core::EntropyView& view, Problem& problem);

  /// The slope is infinite at zero, so it is taken no lower than this x.
  static constexpr double kLeastX = 1e-300;
  Eigen::ArrayXd logarithms(const Vector& x) const {
    return x.array().max(kLeastX).log() - log_prior;
  }
  double value(const Vector& x) const { return weight * (x.array() * logarithms(x)).sum(); }

  /// Whether `solve_dual` pays: the objective has no P, and the rows are few and dense.
  static bool suits_dual(const Presolve& presolve);
  /// Newton's method on the dual, which has x in closed form and one unknown for each row. Returns
  /// whether it converged. It writes x and y of `point` as it goes.
  bool solve_dual(const Presolve& presolve, Budget& budget, Solution& point) const;

  double weight = 0;
  Eigen::ArrayXd log_prior;
};

}  // namespace fastpdip::detail
