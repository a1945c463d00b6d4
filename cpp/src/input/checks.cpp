#include "input/checks.hpp"

#include <algorithm>
#include <atomic>
#include <cmath>
#include <fastpdip/errors.hpp>

#include "linalg/kernels.hpp"
#include "linalg/passes.hpp"
#include "runtime/memory.hpp"
#include "runtime/threads.hpp"

namespace fastpdip::detail {
namespace {

void check_length(const char* name, core::VectorView view, Offset size, const char* counted) {
  if (view.size != size) {
    refuse(name, "has ", view.size, " entries, but there are ", size, " ", counted);
  }
  if (view.data == nullptr && size > 0) refuse(name, "the data pointer is null");
}

Vector broadcast(const char* name, core::VectorView view, Offset size, const char* counted,
                 double otherwise) {
  if (view.size > 0) check_length(name, view, view.size == 1 ? 1 : size, counted);
  Vector full;
  if (view.size > 1) assign(full, Eigen::Map<const Vector>(view.data, size));
  if (view.size <= 1) {
    assign(full, Vector::Constant(size, view.size == 1 ? view.data[0] : otherwise));
  }
  return full;
}

void check_coefficients(const char* name, const double* values, Offset size) {
  const double* bad = std::find_if_not(values, values + size, is_coefficient);
  if (bad != values + size) refuse_coefficient(name, mention(name, bad - values), *bad);
}

void check_shape(const char* name, Offset rows, Offset columns) {
  if (rows < 0 || columns < 0) refuse(name, "has a negative dimension");
  if (std::max(rows, columns) > kLargestSize) {
    throw TooLargeError(
        text(name, ": is ", rows, " x ", columns, "; the limit is ", kLargestSize, " each way"));
  }
}

}  // namespace

SparseMatrix unchecked_copy(const char* name, const core::SparseView& view) {
  const bool canonical = check_storage(name, view);
  const Offset outer = view.starts.size - 1, entries = view.starts.data[outer];
  require_memory(40.0 * static_cast<double>(entries), "a copy of a sparse matrix");
  SparseMatrix matrix(view.row_major ? view.columns : view.rows, outer);
  if (canonical) {
    matrix.resizeNonZeros(entries);
    std::copy_n(view.starts.data, outer + 1, matrix.outerIndexPtr());
    std::copy_n(view.indices.data, entries, matrix.innerIndexPtr());
    std::copy_n(view.values.data, entries, matrix.valuePtr());
  } else {
    Triplets triplets;
    triplets.reserve(entries);
    for (int j = 0; j < outer; ++j) {
      for (int k = view.starts.data[j]; k < view.starts.data[j + 1]; ++k) {
        triplets.emplace_back(view.indices.data[k], j, view.values.data[k]);
      }
    }
    matrix.setFromTriplets(triplets.begin(), triplets.end());
  }
  if ((matrix.coeffs() == 0).any()) matrix.prune(0.0);
  if (view.row_major) SparseMatrix(matrix.transpose()).swap(matrix);
  return matrix;
}

void refuse_coefficient(const char* name, const Message& place, double value) {
  if (std::isnan(value)) refuse(name, "entry ", place, " is NaN");
  if (std::isinf(value)) refuse(name, "entry ", place, " is infinite");
  refuse(name, "entry ", place, " is ", value, ", past the limit of ", kLargestCoefficient,
         "; rescale it");
}

void read_coefficients(const char* name, core::VectorView view, Offset size, const char* counted,
                       Vector& vector) {
  check_length(name, view, size, counted);
  check_coefficients(name, view.data, size);
  assign(vector, Eigen::Map<const Vector>(view.data, size));
}

Vector read_values(const char* name, core::VectorView view, Offset size, const char* counted,
                   double otherwise) {
  Vector values = broadcast(name, view, size, counted, otherwise);
  check_coefficients(name, values.data(), size);
  return values;
}

Vector read_bounds(const char* name, core::VectorView view, Offset size, const char* counted,
                   double otherwise, double unbounded) {
  Vector bounds = broadcast(name, view, size, counted, otherwise);
  for (Offset i = 0; i < size && view.size > 0; ++i) {
    if (std::abs(bounds[i]) < kInfiniteBound) continue;
    if (std::isnan(bounds[i])) refuse_coefficient(name, mention(name, i), bounds[i]);
    if ((bounds[i] > 0) != (unbounded > 0)) {
      refuse(name, "entry ", mention(name, i), " is ", bounds[i],
             ", which is infinite on the wrong side");
    }
    bounds[i] = unbounded;
  }
  return bounds;
}

void check_storage(const char* name, const core::DenseView& view) {
  check_shape(name, view.rows, view.columns);
  if (view.values == nullptr && view.rows * view.columns > 0) {
    refuse(name, "the data pointer is null");
  }
}

bool check_storage(const char* name, const core::SparseView& view) {
  check_shape(name, view.rows, view.columns);
  const int outer = static_cast<int>(view.row_major ? view.rows : view.columns);
  const int inner = static_cast<int>(view.row_major ? view.columns : view.rows);
  const int *starts = view.starts.data, *indices = view.indices.data;
  if (starts == nullptr || view.starts.size != outer + 1) {
    refuse(name, "has ", view.starts.size, " index pointers where its shape needs ", outer + 1);
  }
  if (starts[0] != 0 || !std::is_sorted(starts, starts + outer + 1)) {
    refuse(name, "its index pointers must start at 0 and never fall");
  }
  const int entries = starts[outer];
  if (entries > std::min(view.indices.size, view.values.size) ||
      (entries > 0 && (indices == nullptr || view.values.data == nullptr))) {
    refuse(name, "its index pointers run to ", entries, ", past the end of its indices or values");
  }
  const auto in_range = [inner](int index) { return index >= 0 && index < inner; };
  std::atomic<bool> canonical{true};
  parallel_ranges(parts_for(entries), outer, [&](int, int begin, int end) {
    for (int j = begin; j < end; ++j) {
      const int* own = indices + starts[j];
      const int count = starts[j + 1] - starts[j];
      if (count > 0 &&
          !(kernels().rises(count, own) && in_range(own[0]) && in_range(own[count - 1]))) {
        return canonical.store(false);
      }
    }
  });
  if (canonical) return true;
  const int* bad = std::find_if_not(indices, indices + entries, in_range);
  if (bad != indices + entries) {
    refuse(name, "stored entry ", bad - indices, " has index ", *bad, ", outside 0 to ", inner - 1);
  }
  return false;
}

SparseMatrix read_matrix(const char* name, const core::MatrixView& view, Offset columns) {
  SparseMatrix matrix(0, columns);
  if (const auto* dense = std::get_if<core::DenseView>(&view)) {
    check_storage(name, *dense);
    if (dense->rows > 0) compressed(*dense).swap(matrix);
  } else if (const auto* sparse = std::get_if<core::SparseView>(&view)) {
    SparseMatrix copy = unchecked_copy(name, *sparse);
    if (sparse->rows > 0) copy.swap(matrix);
  }
  if (matrix.cols() != columns) {
    refuse(name, "has ", matrix.cols(), " columns, but there are ", columns, " variables");
  }
  const bool is_sound = are_coefficients(matrix.valuePtr(), matrix.nonZeros());
  for (int j = 0; j < columns && !is_sound; ++j) {
    for (SparseMatrix::InnerIterator entry(matrix, j); entry; ++entry) {
      if (!is_coefficient(entry.value())) {
        refuse_coefficient(name, mention_entry(name, entry.index(), j), entry.value());
      }
    }
  }
  return matrix;
}

}  // namespace fastpdip::detail
