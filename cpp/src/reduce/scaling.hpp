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
  Vector origin, column, row, cost;
  Vector slope;     ///< each part's largest scaled |q|
  Vector diagonal;  ///< of the H that it was made for

  double forced = 0;   ///< the largest limit that keeps x or a row from zero
  double allowed = 0;  ///< the largest finite limit

  double cost_of_variable(int j) const { return cost[parts.of_variable[j]]; }
};

/// A problem's scaling, worked out on first use. Most solves on simplices never need it.
class Units {
 public:
  explicit Units(const Presolve& presolve) : presolve_(presolve) {}

  /// A `warm` solve keeps a scaling from older data if it still suits. A cold one never does, so
  /// that it does not depend on what came before.
  const std::shared_ptr<const Scaling>& scaling(bool warm = false);
  void update(Change change);

 private:
  bool suits_present_data() const;

  const Presolve& presolve_;
  std::shared_ptr<const Scaling> scaling_;
  std::optional<Change> change_;  // since `scaling_` was made
};

}  // namespace fastpdip::detail
