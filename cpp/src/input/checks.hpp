// Checks of the caller's vectors and matrices. Each error names the argument, the place and the
// cause.
#pragma once

#include <fastpdip/errors.hpp>
#include <fastpdip/views.hpp>

#include "linalg/compressed.hpp"
#include "runtime/text.hpp"

namespace fastpdip::detail {

constexpr double kInfiniteBound = 1e20;
constexpr double kLargestCoefficient = 1e100;  // its square, summed, must not overflow

template <class... Parts>
[[noreturn]] void refuse(const char* name, const Parts&... parts) {
  throw InputError(text(name, ": ", parts...));
}

inline bool is_coefficient(double value) { return std::abs(value) <= kLargestCoefficient; }
/// A quick test, which may miss near the limit.
inline bool are_coefficients(const double* values, Offset size) {
  return Eigen::Map<const Vector>(values, size).lpNorm<1>() <= kLargestCoefficient;
}
[[noreturn]] void refuse_coefficient(const char* name, const Message& place, double value);

/// Copies `size` coefficients into `vector`, which is left alone if they are refused.
void read_coefficients(const char* name, core::VectorView view, Offset size, const char* counted,
                       Vector& vector);

/// One finite number for each of `size` things, or one for all, or `otherwise` if there are none.
Vector read_values(const char* name, core::VectorView view, Offset size, const char* counted,
                   double otherwise);

/// Likewise, but infinite on the side of `unbounded`, which is what 1e20 means too.
Vector read_bounds(const char* name, core::VectorView view, Offset size, const char* counted,
                   double otherwise, double unbounded);

void check_storage(const char* name, const core::DenseView& view);
/// Checks the offsets and indices. Returns whether every column is sorted and free of repeats.
bool check_storage(const char* name, const core::SparseView& view);

/// A sorted copy without repeats or zeros. An absent matrix has no rows.
SparseMatrix read_matrix(const char* name, const core::MatrixView& view, Offset columns);

/// Its storage is checked, but not its values.
SparseMatrix unchecked_copy(const char* name, const core::SparseView& view);

}  // namespace fastpdip::detail
