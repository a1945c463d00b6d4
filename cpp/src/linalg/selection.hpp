// Parts of a matrix, in chosen and scaled variables.
#pragma once

#include "linalg/types.hpp"

namespace fastpdip::detail {

/// New variables u, where u[k] stands for x[index[k]] / scale[k]. An index of -1 is a variable
/// outside the objective; an empty scale is all ones. An index may occur twice.
struct Selection {
  Indices index;
  std::vector<double> scale;

  double scale_of(int k) const { return scale.empty() ? 1 : scale[k]; }
};

/// For each of `size` items, its place in the list, or -1.
Indices places_in(const Indices& list, int size);

/// Writes the selected columns of `from`, in the listed rows, to `to`. The rows must rise.
void cut_out(const SparseMatrix& from, const Indices& rows, const Selection& columns,
             SparseMatrix& to);

}  // namespace fastpdip::detail
