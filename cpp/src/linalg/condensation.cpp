#include "linalg/condensation.hpp"

#include <algorithm>
#include <numeric>

#include "runtime/runtime.hpp"

namespace fastpdip::detail {
namespace {

// The pairs of a spoke's hubs are listed one by one. Longer columns are better left to supernodes.
constexpr int kMostSpokeDegree = 12;

Indices find_spokes(const Graph& graph) {
  Indices spokes;
  for (int node = 0; node < graph.size(); ++node) {
    const int degree = graph.degree(node);
    const Graph::Neighbours neighbours = graph.neighbours(node);
    const auto is_hub = [&](int other) { return graph.degree(other) >= 2 * degree; };
    if (degree <= kMostSpokeDegree && std::all_of(neighbours.begin(), neighbours.end(), is_hub)) {
      spokes.push_back(node);
    }
  }
  if (3 * Offset{length(spokes)} < graph.size() || length(spokes) == graph.size()) spokes.clear();
  return spokes;
}

/// Spoke k has the place -1 - k, and hub k the place k.
bool is_spoke(int place) { return place < 0; }

}  // namespace

Condensation::Condensation(const SparseMatrix& lower, const Graph& graph)
    : spokes(find_spokes(graph)) {
  if (spokes.empty()) return;
  Indices place(graph.size(), 0);
  coupling.starts.assign(spokes.size() + 1, 0);
  for (int k = 0; k < length(spokes); ++k) {
    place[spokes[k]] = -1 - k;
    coupling.starts[k + 1] = coupling.starts[k] + graph.degree(spokes[k]);
  }
  for (int node = 0; node < graph.size(); ++node) {
    if (is_spoke(place[node])) continue;
    place[node] = length(hubs);
    hubs.push_back(node);
  }
  gather_coupling(lower, place);
  find_fill(lower, place);
}

// Each spoke meets its hubs in rising order.
void Condensation::gather_coupling(const SparseMatrix& lower, const Indices& place) {
  coupling.rows.resize(coupling.starts.back());
  coupling.sources.resize(coupling.starts.back());
  Indices next = coupling.starts;
  for (int j = 0; j < lower.cols(); ++j) {
    for (int k = lower.outerIndexPtr()[j] + 1; k < lower.outerIndexPtr()[j + 1]; ++k) {
      const auto [spoke, hub] = std::minmax(place[j], place[lower.innerIndexPtr()[k]]);
      if (!is_spoke(spoke)) continue;
      const int at = next[-1 - spoke]++;
      coupling.rows[at] = hub;
      coupling.sources[at] = k;
    }
  }
}

// Column h of S has the rows of M's, and for each spoke of h that spoke's later hubs.
void Condensation::find_fill(const SparseMatrix& lower, const Indices& place) {
  struct LaterHubs {
    int first, end;  // in `coupling`
    int first_pair;
  };
  Indices starts(hubs.size() + 2, 0);
  const auto visit_entries = [this](auto visit) {
    for (int k = 0, pairs = 0; k < length(spokes); ++k) {
      for (int at = coupling.starts[k] + 1, end = coupling.starts[k + 1]; at < end; ++at) {
        visit(coupling.rows[at - 1], LaterHubs{at, end, pairs});
        pairs += end - at;
      }
    }
  };
  int pairs = 0;
  visit_entries([&](int hub, LaterHubs later) {
    ++starts[hub + 2];
    pairs += later.end - later.first;
  });
  std::partial_sum(starts.begin(), starts.end(), starts.begin());
  std::vector<LaterHubs> by_hub(starts.back());
  visit_entries([&](int hub, LaterHubs later) { by_hub[starts[hub + 1]++] = later; });

  pair_entries.resize(pairs);
  Indices entry_of(hubs.size(), -1);
  for (int hub = 0; hub < length(hubs); ++hub) {
    const int first = length(schur.rows), j = hubs[hub];
    const auto include = [&](int row, int source) {
      entry_of[row] = length(schur.rows);
      schur.rows.push_back(row);
      schur.sources.push_back(source);
    };
    for (int k = lower.outerIndexPtr()[j]; k < lower.outerIndexPtr()[j + 1]; ++k) {
      const int row = place[lower.innerIndexPtr()[k]];
      if (!is_spoke(row)) include(row, k);
    }
    for (int k = starts[hub]; k < starts[hub + 1]; ++k) {
      const LaterHubs& later = by_hub[k];
      for (int at = later.first; at < later.end; ++at) {
        if (entry_of[coupling.rows[at]] < first) include(coupling.rows[at], -1);
        pair_entries[later.first_pair + at - later.first] = entry_of[coupling.rows[at]];
      }
    }
    schur.starts.push_back(length(schur.rows));
    Runtime::spend(length(schur.rows) - first);
  }
}

SparseMatrix Condensation::schur_pattern() const {
  SparseMatrix block(length(hubs), length(hubs));
  block.resizeNonZeros(length(schur.rows));
  std::copy(schur.starts.begin(), schur.starts.end(), block.outerIndexPtr());
  std::copy(schur.rows.begin(), schur.rows.end(), block.innerIndexPtr());
  block.coeffs().setZero();
  return block;
}

}  // namespace fastpdip::detail
