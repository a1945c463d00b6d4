#pragma once

#include <fastpdip/views.hpp>
#include <string>

#include "hessian/hessian.hpp"

namespace fastpdip::detail {

/// A Hessian known to be finite and symmetric.
struct CheckedHessian {
  const char* name = "";
  std::unique_ptr<Hessian> H;
  Vector root;                ///< |H_ij| <= root_i root_j
  bool minors_hold = true;    ///< no 2 x 2 principal minor is negative
  bool known_convex = false;  ///< by its form alone
  bool is_diagonal = false;
  bool symmetrised = false;
  std::vector<std::string> warnings;
};

/// Whether a square array is finite and symmetric, with no negative 2 x 2 minor. It allocates
/// nothing after its first call on a thread.
bool is_plainly_sound(const core::DenseView& view);

/// H is `weight` times the view, which is borrowed unless it has to be mended.
std::shared_ptr<const CheckedHessian> check_hessian(const char* name, const core::HessianView& view,
                                                    int size, double weight);

/// For a Hessian that was made from a checked one.
std::shared_ptr<CheckedHessian> derived_hessian(std::unique_ptr<Hessian> H);

}  // namespace fastpdip::detail
