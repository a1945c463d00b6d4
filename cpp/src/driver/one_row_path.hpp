// Simplices with one more row a'x, such as a return target. With that row's multiplier y moved into
// the objective, what is left takes the fast path, and a'x is a falling, piecewise linear function
// of y. The secant method finds the y at which it meets the row's limit.
#pragma once

#include "driver/simplex_path.hpp"
#include "verify/optimality.hpp"

namespace fastpdip::detail {

class OneRowPath {
 public:
  /// Null unless dropping one row leaves simplices.
  static std::unique_ptr<OneRowPath> recognise(const Problem& problem, const Presolve& presolve,
                                               const Settings& settings);
  OneRowPath(const Problem& problem, int row, const Settings& settings);

  /// False if the search gave up, as it does on an infeasible row; the general path then decides.
  bool solve(Start start, Monitor& monitor, Answer& answer);

 private:
  struct Trial {
    double y, activity;
  };

  bool search_nearby(const Solution& guess, Monitor& monitor, Answer& answer);
  bool search_from_zero(Start start, Monitor& monitor, Answer& answer);
  std::optional<Trial> evaluate(double y, Start start, Monitor& monitor, Answer& answer);
  bool meets(double limit, const Trial& trial, const Answer& answer) const;
  double first_step(const Vector& x) const;

  const Problem& problem_;
  int row_;
  Vector a_;
  Problem relaxed_;
  Presolve presolve_;
  Settings quiet_;
  OrderingCache ordering_;
  std::unique_ptr<SimplexPath> simplex_;
  KktCheck check_;
  Answer inner_;
  Solution guess_;
  double slope_ = 0;  // of a'x in y, between the last two trials
};

}  // namespace fastpdip::detail
