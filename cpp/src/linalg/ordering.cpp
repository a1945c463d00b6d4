#include "linalg/ordering.hpp"

#include <algorithm>

namespace fastpdip::detail {

Ordering::Ordering(const SparseMatrix& lower, const Graph& graph)
    : condensation(lower, graph),
      rest(condensation.spokes.empty() ? SymbolicFactor(lower, graph)
                                       : SymbolicFactor(condensation.schur_pattern())),
      starts_(lower.outerIndexPtr(), lower.outerIndexPtr() + lower.cols() + 1),
      rows_(lower.innerIndexPtr(), lower.innerIndexPtr() + lower.nonZeros()) {}

bool Ordering::describes(const SparseMatrix& lower) const {
  return length(starts_) == lower.cols() + 1 && length(rows_) == lower.nonZeros() &&
         std::equal(starts_.begin(), starts_.end(), lower.outerIndexPtr()) &&
         std::equal(rows_.begin(), rows_.end(), lower.innerIndexPtr());
}

Indices Ordering::positions() const {
  const Indices &spokes = condensation.spokes, &hubs = condensation.hubs;
  if (spokes.empty()) return rest.position;
  Indices position(spokes.size() + hubs.size());
  for (int k = 0; k < length(spokes); ++k) position[spokes[k]] = k;
  for (int k = 0; k < length(hubs); ++k) position[hubs[k]] = length(spokes) + rest.position[k];
  return position;
}

double Ordering::bytes() const {
  return rest.bytes() + 40.0 * (length(rows_) + length(condensation.schur.rows));
}

double Ordering::cost() const {
  return rest.cost() + 4.0 * length(condensation.pair_entries) +
         10.0 * length(condensation.coupling.rows);
}

}  // namespace fastpdip::detail
