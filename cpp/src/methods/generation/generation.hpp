// Row and column generation. The problem is solved with some rows left out, or some variables held
// at the point of their bounds that is nearest zero, by a plan of its own. What was left out is
// scored at that answer, the worst are admitted, and it is solved again, until none has a score.
#pragma once

#include "methods/attempt.hpp"
#include "methods/generation/restrictions.hpp"

namespace fastpdip::detail {

class Generation final : public Attempt {
 public:
  Generation(Facts& facts, Restriction (*restrict)(const Presolve&))
      : facts_(facts), restrict_(restrict) {}

  /// Finds what to leave out, from the present data.
  bool is_needed(Start start, const Incumbent& incumbent) override;
  void run(Start start, Incumbent& incumbent, Budget& budget) override;
  void offer_best(Incumbent& incumbent) override;

 private:
  bool is_of_rows() const { return restriction_.kind == Restriction::Of::rows; }
  bool is_trial() const { return restriction_.rounds == Restriction::Rounds::trial; }
  int count_left_out() const;
  Findings solve_restricted(Reduction& reduction, const Solution* guess, Budget& budget);
  int admit(const Vector& scores);
  Vector violations(const Vector& x) const;
  Vector wrong_signs(const Vector& reduced_costs, const Vector& noise) const;
  Vector price_columns(bool may_drop);

  Facts& facts_;
  Restriction (*restrict_)(const Presolve&);
  Restriction restriction_;
  Marks& left_out_ = restriction_.left_out;
  Vector resting_, lengths_;  // the latter of the rows or the columns
  Solution point_;            // of the last restricted problem that had one
  Source source_;
};

}  // namespace fastpdip::detail
