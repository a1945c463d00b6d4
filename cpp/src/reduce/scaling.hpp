// Equilibration, part by part, so that one set of constants serves any units.
#pragma once

#include <memory>

#include "reduce/presolve.hpp"

namespace fastpdip::detail {

/// The caller's x is origin + column * x', a scaled row is row * (the caller's), and a part's
/// objective is cost * (the caller's). All are powers of two, so undoing them is exact. `column` is
/// also the size that x is expected to have. What belongs to no part has a scale of 0.
struct Scaling {
  Parts parts;
  Vector origin, column, cost;
  Vector row;    ///< in the cones' basis
  Vector slope;  ///< each part's largest scaled |q|

  double forced = 0;   ///< the largest limit that keeps x or a row from zero
  double allowed = 0;  ///< the largest finite limit

  double cost_of_variable(int j) const { return cost[parts.of_variable[j]]; }
  double cost_of_row(int i) const { return cost[parts.of_row[i]]; }
};

/// A problem's scaling, worked out on first use. Most solves on simplices never need it.
class Units {
 public:
  Units(const Problem& problem, const Presolve& presolve)
      : problem_(problem), presolve_(presolve) {}

  const std::shared_ptr<const Scaling>& scaling();
  /// After a change in q or the limits. A warm solve keeps a scaling that still suits; a cold one
  /// never does, so that it does not depend on what came before.
  void renew(bool warm);
  /// Drops a scaling that was kept from older data, for an attempt that starts from scratch.
  void catch_up();

 private:
  const Problem& problem_;
  const Presolve& presolve_;
  std::shared_ptr<const Scaling> scaling_;
  bool is_from_older_data_ = false;
};

}  // namespace fastpdip::detail
