// A dual active-set method for small problems with a positive definite H, after Goldfarb and Idnani
// and in the form of Arnstrom, Bemporad and Axehill. Nothing is allocated after the first solve.
//
// With H^-1 = RR' and x = R(u - R'q), the problem is to find the least |u|, and a constraint's
// normal a becomes m = R'a. The active normals' Gram matrix is kept factorised. Bounds come first
// among the constraints, and then the rows.
#pragma once

#include "linalg/updated_cholesky.hpp"
#include "methods/attempt.hpp"

namespace fastpdip::detail {

class DenseDual final : public Attempt {
 public:
  static bool suits(const Problem& problem, const Presolve& presolve);
  explicit DenseDual(const Context& context);

  /// These return whether H is clearly positive definite. Unless it is, the method cannot run.
  bool factor(const Hessian& H);
  bool factor(const double* values, double weight);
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

  bool invert_panel();
  double lower(int constraint) const;
  double upper(int constraint) const;
  double limit(const Active& active) const;
  double value(int constraint) const;
  bool append(int constraint, double side);
  void remove(int place);
  void start_from(Start start);
  bool step_multipliers();
  void find_point();
  int most_violated();
  int most_violated_row();
  void watch_violated_rows();
  bool is_far_from_bounds() const;
  bool enter(int constraint, Incumbent& incumbent);
  void measure();
  void refine();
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
  int pivots_ = 0;
  bool has_point_ = false;
};

}  // namespace fastpdip::detail
