// Simplices with one more row a'x, such as a return target. With that row's multiplier y moved into
// the objective, what is left takes the fast path, and a'x is a falling, piecewise linear function
// of y. The secant method finds the y at which it meets the row's limit.
#pragma once

#include "methods/simplex_methods.hpp"

namespace fastpdip::detail {

class OneRow final : public Attempt {
 public:
  /// Null unless dropping one row leaves simplices.
  static std::unique_ptr<OneRow> recognise(const Problem& problem, const Presolve& presolve,
                                           const Settings& settings);
  OneRow(const Problem& problem, int row);

  void run(Start start, Verifier& verifier, Budget& budget) override;
  void offer_best(Verifier& verifier) override { offer(verifier); }

 private:
  struct Trial {
    double y, activity;
  };

  bool search_nearby(const Solution& guess, Verifier& verifier, Budget& budget);
  bool search_from_zero(Start start, Verifier& verifier, Budget& budget);
  std::optional<Trial> evaluate(double y, Start start, Budget& budget);
  bool offer(Verifier& verifier);
  bool meets(double limit, const Trial& trial) const;
  double first_step(const Vector& x) const;

  const Problem& problem_;
  int row_;
  Vector a_;
  Problem relaxed_;
  Presolve presolve_;
  Units units_;
  Settings defaults_;
  OrderingCache ordering_;
  Verifier inner_;
  std::unique_ptr<SimplexMethods> simplex_;
  Solution point_;    // of the last trial; empty before the first
  double slope_ = 0;  // of a'x in y, between the last two trials
  bool gave_up_ = false;
};

}  // namespace fastpdip::detail
