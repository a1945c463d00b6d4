// A greedy fill-reducing order, on the quotient graph with the approximate degrees of Amestoy,
// Davis and Duff. Each pivot has the least approximate fill (Rothberg and Eisenstat).
//
// Eigen's AMD can take minutes on an expander graph, and its public interface has no way to stop
// it. This one heeds the time limit and Ctrl-C.
#pragma once

#include "linalg/graph.hpp"

namespace fastpdip::detail {

/// The nodes in their order of elimination. Those with more than `most_degree` neighbours are left
/// out of the search, and come last.
Indices minimum_degree_order(const Graph& graph, int most_degree);

}  // namespace fastpdip::detail
