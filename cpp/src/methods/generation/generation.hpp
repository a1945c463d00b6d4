// Row and column generation. The problem is solved with some rows left out, or some variables held
// at the point of their bounds that is nearest zero, by a plan of its own. What was left out is
// scored at that answer, the worst are admitted, and it is solved again, until none has a score.
#pragma once

#include "methods/generation/restrictions.hpp"
#include "plan/table.hpp"

namespace fastpdip::detail {

class Generation final : public Attempt {
 public:
  enum class Of : std::uint8_t { rows, columns };
  /// A trial solves once. If its answer fails, that is still a good start for the next method.
  enum class Rounds : std::uint8_t { trial, many };
  using Restriction = Marks (*)(const Presolve&);

  /// `table` has the methods for the restricted problems.
  Generation(const Context& context, Of kind, Restriction restriction, Rounds rounds, Table table)
      : context_(context),
        is_of_rows_(kind == Of::rows),
        restriction_(restriction),
        rounds_(rounds),
        table_(std::move(table)) {}

  /// Finds what to leave out, from the present data.
  bool is_needed(const Incumbent& incumbent) override;
  void run(Start start, Incumbent& incumbent, Budget& budget) override;
  void offer_best(Incumbent& incumbent) override;

 private:
  int count_left_out() const;
  Findings solve_restricted(Reduction& reduction, const Solution* guess, Budget& budget);
  int admit(const Vector& scores);
  Vector violations(const Vector& x) const;
  Vector wrong_signs(const Vector& reduced_costs, const Vector& noise) const;
  Vector price_columns(bool may_drop);

  Context context_;
  bool is_of_rows_;
  Restriction restriction_;
  Rounds rounds_;
  Table table_;
  Marks left_out_;
  Vector resting_, lengths_;  // the latter of the rows or the columns
  Solution point_;            // of the last restricted problem that had one
  Source source_;
};

}  // namespace fastpdip::detail
