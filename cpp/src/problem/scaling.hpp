// Equilibration of the general form, so that one set of constants serves any units.
#pragma once

#include "problem/model.hpp"

namespace fastpdip::detail {

/// The caller's x is column * x', the model's rows are row * (the caller's), and its objective is
/// cost * (the caller's). Columns and rows are powers of two, so undoing them is exact.
struct Scaling {
  Vector column, row;
  double cost = 1;
};

/// `model` is unscaled, and only the diagonal of its Hessian is given, which bounds the rest.
/// `fixed_terms` is the size of the objective in the fixed variables, for when it has no other
/// part.
Scaling equilibrate(const Model& model, const Vector& diagonal, double limit_noise,
                    double fixed_terms);

}  // namespace fastpdip::detail
