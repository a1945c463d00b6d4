// Passes over the columns of a sparse matrix, shared among threads. `starts` is the matrix's array
// of column starts.
#pragma once

#include <algorithm>

#include "linalg/types.hpp"
#include "runtime/threads.hpp"

namespace fastpdip::detail {

/// Calls `body(part, sum)` for each part, to add to the `size` entries of `sum`. Each part but the
/// first adds to zeros of its own, and those are then added in order.
template <class Body>
void sum_shares(int parts, double* sum, Offset size, const Body& body) {
  if (parts == 1) return body(0, sum);
  thread_local std::vector<double> buffer;
  double* copies = room(buffer, size * (parts - 1));
  parallel_for(parts, [&](int part) {
    double* own = part == 0 ? sum : copies + size * (part - 1);
    if (part > 0) std::fill_n(own, size, 0.0);
    body(part, own);
  });
  for (int part = 1; part < parts; ++part) {
    Eigen::Map<Vector>(sum, size) += Eigen::Map<Vector>(copies + size * (part - 1), size);
  }
}

/// The work of a pass over the columns before `end`, as `parts_for` counts it. It is set low,
/// because a shared pass also moves its vectors between the cores' caches.
inline double work_of_columns(const int* starts, int end) {
  constexpr double kPerEntry = 1, kPerColumn = 4;
  return kPerEntry * starts[end] + kPerColumn * end;
}

/// The column at which share `part` begins, if all shares are to have equal work.
inline int first_column_of(int part, int parts, const int* starts, int columns) {
  if (part == 0 || part == parts) return part == 0 ? 0 : columns;
  const double before = work_of_columns(starts, columns) * part / parts;
  const auto is_before = [&](const int& start) {
    return work_of_columns(starts, static_cast<int>(&start - starts)) < before;
  };
  return static_cast<int>(std::partition_point(starts, starts + columns, is_before) - starts);
}

/// Calls `body(begin, end)` on each share of the columns. It may write only their own results.
template <class Body>
void gather_by_columns(const int* starts, int columns, const Body& body) {
  const int parts = parts_for(work_of_columns(starts, columns));
  parallel_for(parts, [&](int part) {
    body(first_column_of(part, parts, starts, columns),
         first_column_of(part + 1, parts, starts, columns));
  });
}

/// Calls `body(begin, end, sum)` on each share of the columns, as `sum_shares` does.
template <class Body>
void scatter_by_columns(const int* starts, int columns, double* sum, Offset size,
                        const Body& body) {
  constexpr double kWorkPerCopiedEntry = 4;  // so that the copies cost far less than they save
  const double work = work_of_columns(starts, columns);
  const int parts = static_cast<int>(std::min<double>(
      parts_for(work), 1 + work / (kWorkPerCopiedEntry * static_cast<double>(size) + 1)));
  sum_shares(parts, sum, size, [&](int part, double* own) {
    body(first_column_of(part, parts, starts, columns),
         first_column_of(part + 1, parts, starts, columns), own);
  });
}

}  // namespace fastpdip::detail
