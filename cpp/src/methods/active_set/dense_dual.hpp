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
#include "methods/attempt.hpp"

namespace fastpdip::detail {

class DenseDual final : public Attempt {
 public:
  static bool suits(const Problem& problem, const Presolve& presolve,
                    bool has_changing_hessian = false);
  explicit DenseDual(const Context& context);

  /// These return whether the method can run. H must be positive definite apart from a few columns
  /// of zeros, or else small and positive semidefinite.
  bool factor(const Hessian& H);
  bool factor(const double* values, double weight);
  bool is_strictly_convex() const { return linear_.empty() && !is_singular_; }
  void forget_rows() { is_factored_ = false; }

  void run(Start start, Incumbent& incumbent, Budget& budget) override;
  void offer_best(Incumbent& incumbent) override;

 private:
  struct Active {
    int constraint;
    double side;  ///< 1 at the upper limit, -1 at the lower, 0 if they are equal
    double multiplier;
  };
  enum class State : std::uint8_t { idle, active, implied };

  template <class Load>
  bool invert(const Load& load);
  double lower(int constraint) const;
  double upper(int constraint) const;
  double limit(const Active& active) const;
  double value(int constraint) const;
  bool append(int constraint, double side);
  void remove(int place);
  void weigh_linear_variables();
  void centre_on(const Vector* x);
  void start_from(Start start);
  bool step_multipliers();
  void find_point();
  int most_violated();
  int most_violated_row();
  void watch_violated_rows();
  bool is_far_from_bounds() const;
  bool enter(int constraint, Incumbent& incumbent);
  bool is_only_proximal(const Active& active) const;
  void measure();
  void refine();
  bool pivot_to_feasibility(Start start, Incumbent& incumbent, Budget& budget);
  bool finish(Incumbent& incumbent);

  const Problem& problem_;
  const Presolve& presolve_;
  int n_, m_;
  Matrix panel_;    // H above I, factorised into L above R
  Matrix normals_;  // of the active constraints, in order
  UpdatedCholesky gram_;
  bool is_factored_ = false;  // `gram_` and `normals_` belong to the present H and rows
  std::vector<Active> active_;
  std::vector<State> states_;
  Vector inverse_norms_, shift_, u_, work_, step_, target_;
  FacePoint point_;
  Indices all_, watched_;  // rows that were violated when all were last measured
  Vector violations_;
  Indices linear_;
  Vector root_;               // of H's diagonal, or of a linear variable's w
  Vector proximal_;           // each variable's w
  bool is_singular_ = false;  // apart from its columns of zeros
  int pivots_ = 0, rounds_ = 0;
  int entered_ = -1;  // the constraint that came in since the last step, if any
  bool has_point_ = false;
};

}  // namespace fastpdip::detail
