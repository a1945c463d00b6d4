// Finishes a certificate on its face, as an answer is finished on its own.
//
// Farkas multipliers and rays both solve a homogeneous system: each entry of v and of Kv is zero,
// has a sign or is free, and some rows of Kv lie in cones. A method's candidate solves it roughly,
// and has noise where it should have zeros. Each round here holds the violated rows as equations,
// makes the least change in v that solves them, and sets to zero the entries that this wipes out.
#pragma once

#include <functional>

#include "cones/cones.hpp"

namespace fastpdip::detail {

struct HomogeneousSystem {
  SparseMatrix K;
  Vector lower, upper;      ///< of the rows of Kv before the cones; each is 0 or infinite
  Vector v_lower, v_upper;  ///< likewise, of v
  Cones cones;              ///< the last rows of Kv
};

/// Shows `accept` each improved v, until it returns true or the rounds run out. `units` are the
/// sizes at which the entries of v weigh the same.
bool project_onto_face(const HomogeneousSystem& system, const Vector& v, const Vector& units,
                       const std::function<bool(const Vector&)>& accept);

}  // namespace fastpdip::detail
