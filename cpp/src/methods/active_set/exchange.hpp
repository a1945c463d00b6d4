// The method on simplices for small or ill-conditioned faces: a primal active-set method in which
// variables enter and leave one at a time. It only descends, and singular faces do not trouble it.
// Within a round it reads H only among the variables that it has touched.
#pragma once

#include "hessian/reduced_column.hpp"
#include "methods/active_set/pivoting.hpp"
#include "verify/proven_gap.hpp"

namespace fastpdip::detail {

class Exchange {
 public:
  explicit Exchange(const SimplexProblem& problem)
      : problem_(problem), face_(problem.lb, problem.ub, &problem.label) {}

  void begin(const Vector& x);
  /// Where it stopped. It can go on from there, with another c too.
  const Vector& x() const { return face_.x; }

  /// Plans a round from `point`, which was measured at x(). False if nothing is left to improve.
  bool find_work(const SimplexPoint& point);
  /// Minimises on the face, then lets in the most promising variables.
  void step(SimplexPoint& point, double work_limit);
  /// Multiply-adds since construction.
  double work() const { return face_.work; }
  int face_size() const { return length(face_.columns()); }
  static LinearSolver kind() { return LinearSolver::cholesky; }

 private:
  void touch(int variable);
  void forget_touched(int kept);
  double read_direction(int variable);
  double along(int variable) const {
    return column_.along(slot_[variable], slot_[face_.basic_of(variable)]);
  }
  double least_pivot(int variable, double slope) const;
  void factor_waiting(const Vector& gradient);
  bool enter(int variable, const Vector& gradient, double first_slope);
  void descend(const Vector& start);

  const SimplexProblem& problem_;
  Pivoting face_;
  Indices waiting_;  // free variables that are not yet in the factor
  Indices candidates_;
  Vector slopes_, scores_;  // of the candidates, by variable
  bool face_is_solved_ = false;

  // Within a round, the gradient is known only at its start, plus H times what has moved since.
  Indices touched_, slot_;
  std::vector<double> moved_;
  ReducedColumn column_;
};

}  // namespace fastpdip::detail
