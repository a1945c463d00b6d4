// A Hessian together with what its check found.
#pragma once

#include <fastpdip/message.hpp>

#include "hessian/hessian.hpp"

namespace fastpdip::detail {

/// A Hessian known to be finite and symmetric.
struct CheckedHessian {
  const char* name = "P";
  std::unique_ptr<Hessian> H;
  Vector root;                ///< |H_ij| <= root_i root_j
  bool minors_hold = true;    ///< no 2 x 2 principal minor is negative
  bool known_convex = false;  ///< by its form alone
  bool is_diagonal = false;
  bool symmetrised = false;
  bool must_be_symmetric = false;  ///< so that it is refused, not symmetrised
  std::vector<Message> warnings;
  /// L and B of a Kronecker sum, which is convex if they are.
  std::vector<std::shared_ptr<const CheckedHessian>> summands;
};

/// Wraps H unchecked, as when it was made from a checked one. The caller vouches that it is finite
/// and symmetric, with no negative 2 x 2 minor.
std::shared_ptr<CheckedHessian> derived_hessian(std::unique_ptr<Hessian> H);

/// In selected variables. The result may refer to `source`, so that a large dense H is not copied.
///
/// Where two variables stand for one, a diagonal or the diagonal part of a low-rank H is given to
/// each alone, which keeps that form. This is exact while one of the two is zero.
std::shared_ptr<CheckedHessian> selected_hessian(const CheckedHessian& source,
                                                 const Selection& selection);

std::shared_ptr<CheckedHessian> diagonal_hessian(const Vector& diagonal);

}  // namespace fastpdip::detail
