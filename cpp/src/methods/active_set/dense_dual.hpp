// A dual active-set method for small problems with a dense H, after Goldfarb and Idnani
// and in the form of Arnstrom, Bemporad and Axehill. Nothing is allocated after the first solve.
//
// With H^-1 = RR' and x = R(u - R'q), the problem is to find the least |u|, and a constraint's
// normal a becomes m = R'a. The active normals' Gram matrix is kept factorised. Bounds come first
// among the constraints, and then the rows.
//
// A variable that is linear in the objective, such as a soft limit's slack, gets a small proximal
// term w (x - centre)^2 / 2. If the rest of H is singular, every variable gets one. The centre
// then follows x until the term vanishes.
#pragma once

#include "linalg/updated_cholesky.hpp"
#include "methods/active_set/face_attempt.hpp"
#include "methods/active_set/inverse_root.hpp"
#include "methods/active_set/violation_search.hpp"

namespace fastpdip::detail {

class DenseDual final : public FaceAttempt {
 public:
  explicit DenseDual(Facts& facts);

  bool update(Change change) override;
  Curvature curvature() const override;
  bool is_needed(Start /*start*/, const Incumbent& /*incumbent*/) override { return has_root_; }
  void run(Start start, Incumbent& incumbent, Budget& budget) override;

 private:
  struct Active {
    int constraint;
    double side;  ///< 1 at the upper limit, -1 at the lower, 0 if they are equal
    double multiplier;
  };
  using State = ViolationSearch::State;

  double limit(const Active& active) const {
    return presolve_.limit(active.constraint, active.side);
  }
  bool append(int constraint, double side);
  void remove(int place);
  template <class Offsets>
  void solve_for_multipliers(const double* u, const Offsets& offset);
  void centre_on(const Vector* x);
  void start_from(Start start);
  bool step_multipliers();
  void move_point(const Vector& multipliers);
  bool is_far_from_bounds() const;
  bool enter(int constraint, Incumbent& incumbent);
  bool is_only_proximal(const Active& active) const;
  void measure();
  void refine();
  bool pivot_to_feasibility(Start start, Incumbent& incumbent, Budget& budget);
  bool finish(Incumbent& incumbent);
  bool offer(Incumbent& incumbent) override;

  int n_, m_;
  InverseRoot root_;
  bool has_root_;
  ViolationSearch search_;
  Matrix normals_;  // of the active constraints, in order
  UpdatedCholesky gram_;
  bool is_factored_ = false;  // `gram_` and `normals_` belong to the present H and rows
  std::vector<Active> active_;
  Vector shift_, u_, work_, step_, target_;
  int pivots_ = 0, rounds_ = 0;
  int entered_ = -1;  // the constraint that came in since the last step, if any
};

}  // namespace fastpdip::detail
