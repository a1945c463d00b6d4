// Simplices with a few inequalities across them. Such a limit is often slack at the answer, so the
// simplices are solved alone, by a plan of their own. If the answer breaks a limit, it is still a
// good start for the next method.
#pragma once

#include "driver/table.hpp"

namespace fastpdip::detail {

/// Follows `table` on a problem with rows or variables left out. The point that it finds has them
/// all again. `incumbent` is offered only a proof of infeasibility, or the point at which a limit
/// struck.
Findings solve_reduced(const Context& context, const std::unique_ptr<Reduction>& reduction,
                       const Table& table, const Solution* guess, Incumbent& incumbent,
                       Budget& budget);

class RelaxedRows final : public Attempt {
 public:
  /// Marks a few rows without which the rest are disjoint: inequalities, or equalities that the
  /// rest imply. It is empty if there are none.
  static std::vector<char> find_side_rows(const Presolve& presolve);

  explicit RelaxedRows(const Context& context) : context_(context) {}

  void run(Start start, Incumbent& incumbent, Budget& budget) override;
  void offer_best(Incumbent& /*incumbent*/) override {}

 private:
  Context context_;
};

}  // namespace fastpdip::detail
