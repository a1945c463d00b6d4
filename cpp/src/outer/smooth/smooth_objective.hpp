// All smooth terms of one problem at a point, and the QP that models the objective there.
#pragma once

#include "outer/smooth/entropy_term.hpp"
#include "outer/smooth/log_term.hpp"

namespace fastpdip::detail {

class SmoothObjective {
 public:
  /// Checks the terms, and narrows the problem's bounds to their domain where that is a box.
  SmoothObjective(const std::vector<core::TermView>& terms, Problem& problem);

  /// The sum of the caller's functions, or infinity outside their domain.
  double functions_at(const Vector& x) const;
  Vector slopes_of_functions(const Vector& x) const;
  bool is_exact() const;

  /// These two are for the x at which the logarithms were last anchored, or which they followed.
  double value(const Problem& problem, const Vector& x) const;
  Vector gradient(const Problem& problem, const Vector& x) const;
  /// For any x.
  double value_at(const Problem& problem, const Vector& x) const;

  /// The entropy's. It is kept within what a solver can bear, where some x_j is far under the rest.
  Vector diagonal(const Vector& x) const;
  /// The model's Hessian in these variables, with `diagonal` in place of the entropy's. Throws if
  /// that of a function is not convex.
  std::shared_ptr<const CheckedHessian> hessian(const Presolve& presolve, const Settings& settings,
                                                const Vector& x, const Indices& variables,
                                                const Vector& diagonal) const;

  std::vector<LogTerm> logs;
  EntropyTerm entropy;
  std::vector<const core::SmoothView*> functions;

 private:
  template <class ValueOfLog>
  double sum_at(const Problem& problem, const Vector& x, const ValueOfLog& value_of_log) const;
};

}  // namespace fastpdip::detail
