// The working-set method for small or ill-conditioned faces: a primal active-set method in which
// variables enter and leave one at a time, while a Cholesky factor on the face is updated. It only
// descends, and singular faces do not trouble it.
//
// Each group has one free variable p, its pivot. The factor's columns are the directions e_i - e_p
// of the other free variables.
#pragma once

#include <cstdint>

#include "hessian/reduced_column.hpp"
#include "linalg/updated_cholesky.hpp"
#include "verify/proven_gap.hpp"

namespace fastpdip::detail {

class Exchange {
 public:
  explicit Exchange(const SimplexProblem& problem) : problem_(problem) {}

  void begin(const Vector& x);
  /// Where it stopped. It can go on from there, with another c too.
  const Vector& x() const { return x_; }

  /// Plans a round from `point`, which was measured at x(). False if nothing is left to improve.
  bool find_work(const SimplexPoint& point);
  /// Minimises on the face, then lets in the most promising variables.
  void step(SimplexPoint& point, double work_limit);
  /// Multiply-adds since `begin`.
  double work() const { return work_; }
  int face_size() const { return length(columns_); }
  static LinearSolver kind() { return LinearSolver::cholesky; }

 private:
  enum class Role : std::uint8_t { bound, column, pivot };
  struct Candidate {
    int variable;
    double violation, score;
  };

  int pivot_of(int variable) const { return pivot_[problem_.label[variable]]; }
  int touch(int variable);
  void forget_touched(int kept);
  double price(int variable, const Vector& gradient);
  double least_pivot(int variable, double reduced_cost) const;
  void factor_waiting(const Vector& gradient);
  void enter(int variable, double reduced_cost);
  void descend();
  void leave(int variable);

  const SimplexProblem& problem_;
  UpdatedCholesky factor_;
  Vector x_;
  std::vector<Role> role_;
  Indices pivot_, columns_, waiting_;  // `waiting_`: free variables not yet in the factor
  std::vector<Candidate> candidates_;
  bool face_is_solved_ = false;
  double work_ = 0;

  // Within a round, the gradient is known only at its start, plus H times what has moved since.
  Indices touched_, slot_;
  std::vector<double> moved_, change_, step_;
  ReducedColumn column_;
};

}  // namespace fastpdip::detail
