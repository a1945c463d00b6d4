#include "linalg/selection.hpp"

namespace fastpdip::detail {

Indices places_in(const Indices& list, int size) {
  Indices place(size, -1);
  for (int k = 0; k < length(list); ++k) place[list[k]] = k;
  return place;
}

void cut_out(const SparseMatrix& from, const Indices& rows, const Selection& columns,
             SparseMatrix& to) {
  const Indices place = places_in(rows, static_cast<int>(from.rows()));
  const int *starts = from.outerIndexPtr(), *old_rows = from.innerIndexPtr();
  const double* values = from.valuePtr();
  Offset most = 1;
  for (const int j : columns.index) most += std::min(starts[j + 1] - starts[j], length(rows));
  to.resize(length(rows), length(columns.index));
  to.resizeNonZeros(most);
  int count = 0, *new_rows = to.innerIndexPtr();
  double* new_values = to.valuePtr();
  for (int k = 0; k < to.cols(); ++k) {
    const double scale = columns.scale_of(k);
    // Writes every entry and keeps those with a place: a branch here is unpredictable.
    for (int at = starts[columns.index[k]], end = starts[columns.index[k] + 1]; at < end; ++at) {
      new_rows[count] = place[old_rows[at]];
      new_values[count] = scale * values[at];
      count += static_cast<int>(place[old_rows[at]] >= 0);
    }
    to.outerIndexPtr()[k + 1] = count;
  }
  to.resizeNonZeros(count);
}

}  // namespace fastpdip::detail
