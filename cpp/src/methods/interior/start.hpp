// Where the loop begins.
#pragma once

#include "kkt/newton_system.hpp"

namespace fastpdip::detail {

/// For simplices, from a feasible x strictly inside its bounds: multipliers that are near feasible.
void start_inside(const Model& model, const Vector& x, Iterate& iterate);

/// The founding report's: random y, and z from the dual equation, shifted to be positive.
void start_as_report(const Model& model, const Vector& x, int seed, Iterate& iterate);

/// For general constraints, after Mehrotra: a least-squares point shifted into the interior.
bool start_least_squares(const Model& model, NewtonSystem& newton, Iterate& iterate);

/// Moves an earlier answer just far enough from the boundary for its residuals to be removable.
void recentre(const Model& model, double least_mu, Iterate& iterate);

}  // namespace fastpdip::detail
