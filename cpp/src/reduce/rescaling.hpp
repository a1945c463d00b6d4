// A scaling taken from a point, for when the data gave a poor idea of the answer's size.
#pragma once

#include "reduce/scaling.hpp"

namespace fastpdip::detail {

/// The largest term of each row, where x - origin has these sizes.
Vector row_sizes(const Problem& problem, const Vector& origin, const Vector& sizes);
/// Brings those to 1 for the scaling's columns.
void scale_rows(const Problem& problem, Scaling& scaling);

/// The scaling in which no entry of x, no term of a row and no term of a dual equation is much over
/// 1 at `point`, and in which a cone's entries are of one size there, as far as its kind allows.
Scaling rescaled_at(const Problem& problem, const Scaling& old, const Solution& point);

/// The same problem under a magnifying glass: the origin is at x, and a unit is `share` of the old.
/// Costs and multipliers keep their sizes.
Scaling zoomed_at(const Scaling& old, const Vector& x, double share);

/// The largest factor by which some variable, row or cost is scaled differently.
double distance(const Scaling& a, const Scaling& b);

}  // namespace fastpdip::detail
