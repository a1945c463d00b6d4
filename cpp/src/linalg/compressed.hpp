#pragma once

#include <fastpdip/views.hpp>

#include "linalg/types.hpp"

namespace fastpdip::detail {

constexpr Offset kLargestSize = 1'000'000'000;  // variables plus rows must fit a 32-bit index

/// Writes each row of `view` to a column of `columns`, which has their sizes.
inline void copy_transposed(const core::DenseView& view, Eigen::Ref<Matrix> columns) {
  if (view.row_major) columns = Eigen::Map<const Matrix>(view.values, view.columns, view.rows);
  if (!view.row_major) {
    columns = Eigen::Map<const Matrix>(view.values, view.rows, view.columns).transpose();
  }
}

/// The nonzero entries of a dense array.
SparseMatrix compressed(const core::DenseView& view);

}  // namespace fastpdip::detail
