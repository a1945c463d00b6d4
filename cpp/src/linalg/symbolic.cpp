#include "linalg/symbolic.hpp"

#include <algorithm>
#include <numeric>

#include "linalg/disjoint_sets.hpp"
#include "linalg/minimum_degree.hpp"
#include "linalg/selection.hpp"

namespace fastpdip::detail {
namespace {

// Flops for each column of L, and in all, above which supernodes beat column-by-column updates. A
// short column is a supernode of its own, with a fixed overhead that the long ones must pay for.
constexpr double kHeavyFlopsPerColumn = 500;
constexpr double kHeavyFlops = 7e4;
// A simplicial factorisation cannot be interrupted, so it must be short.
constexpr double kLongestSimplicial = 5e8;

constexpr int kLeastLongRow = 50, kLongRowFactor = 3;  // entries, and times the median
constexpr double kFullShare = 0.1;  // of a matrix in one triangle: it will fill whatever the order
constexpr double kDenseRow = 10;    // times the root of the size
// An order serves about this many factorisations, and costs this many multiply-adds for each entry
// that the search visits.
constexpr double kFactorisationsPerOrder = 15, kCostPerVisit = 10;

// Fill stays between each row's first entry and the diagonal. If that is nearly full, no order is
// better.
bool is_banded(const SparseMatrix& lower) {
  constexpr double kMostFill = 1.2;
  Indices first(lower.cols());
  for (int j = length(first) - 1; j >= 0; --j) {
    for (SparseMatrix::InnerIterator entry(lower, j); entry; ++entry) first[entry.index()] = j;
  }
  double envelope = 0;
  for (int i = 0; i < length(first); ++i) envelope += i - first[i] + 1;
  return envelope <= kMostFill * static_cast<double>(lower.nonZeros());
}

/// The degrees above which rows might be left out of the search for an order, the likelier first.
/// The search visits a row once for each of its entries, so long rows cost it most, and a few such
/// rows would come last anyway. But many of them make a dense block that the search might avoid.
Indices degree_limits(const Graph& graph) {
  const int n = graph.size();
  if (n > 4 * kLeastLongRow && graph.total_degree() > 2 * kFullShare * n * n) return {-1};
  Indices degrees(n);
  for (int i = 0; i < n; ++i) degrees[i] = graph.degree(i);
  std::nth_element(degrees.begin(), degrees.begin() + n / 2, degrees.end());
  const int dense = static_cast<int>(kDenseRow * std::sqrt(n));
  const int longer = n == 0 ? 0 : std::max(kLeastLongRow, kLongRowFactor * degrees[n / 2]);
  int count = 0, shortest = n;
  for (const int degree : degrees) {
    if (degree <= longer) continue;
    ++count;
    shortest = std::min(shortest, degree);
  }
  if (count == 0 || shortest > dense || longer >= dense) return {longer};
  return count > 4 * shortest ? Indices{dense, longer} : Indices{longer, dense};
}

double search_cost(const Graph& graph, int most_degree) {
  double cost = 0;
  for (int i = 0; i < graph.size(); ++i) {
    if (graph.degree(i) <= most_degree) cost += node_search_cost(graph.degree(i), graph.size());
  }
  return cost;
}

// Liu's algorithm. The subtrees of the elimination tree among the first k nodes are the connected
// components of the graph on those nodes. So node k is the parent of the root of each component
// that holds one of its neighbours.
Indices elimination_tree(const Graph& graph, const Indices& order, const Indices& position) {
  Indices parent(graph.size(), -1);
  DisjointSets components(graph.size());
  for (int k = 0; k < graph.size(); ++k) {
    for (const int neighbour : graph.neighbours(order[k])) {
      if (position[neighbour] > k) continue;
      const int root = components.root(position[neighbour]);
      if (root == k) continue;
      parent[root] = k;
      components.hang(root, k);
    }
  }
  return parent;
}

/// Each node's rank in a postorder. A parent comes after its children, so two sweeps do.
Indices postorder(const Indices& parent) {
  const int n = length(parent);
  Indices size(n, 1), rank(n), next_free(n);
  for (int j = 0; j < n; ++j) {
    if (parent[j] >= 0) size[parent[j]] += size[j];
  }
  int next_root = n - 1;
  for (int j = n - 1; j >= 0; --j) {
    int& slot = parent[j] >= 0 ? next_free[parent[j]] : next_root;
    rank[j] = slot;
    slot -= size[j];
    next_free[j] = rank[j] - 1;
  }
  return rank;
}

// Row i of L is a subtree of the postordered tree. Marking +1 at its entries, -1 where consecutive
// ones meet and -1 at i makes each column's count a sum over its descendants (Gilbert, Ng and
// Peyton), so a factor too large to hold is still sized in almost linear time.
Indices count_below(const Graph& graph, const Indices& position, const Indices& parent) {
  const int n = length(parent);
  Indices count(n, 0), previous(n, -1), order = places_in(position, n);
  DisjointSets finished(n);
  for (int j = 0; j < n; ++j) {
    for (const int neighbour : graph.neighbours(order[j])) {
      const int i = position[neighbour];
      if (i < j) continue;
      ++count[j];
      --count[previous[i] < 0 ? i : finished.root(previous[i])];
      previous[i] = j;
    }
    if (parent[j] >= 0) finished.hang(j, parent[j]);
  }
  for (int j = 0; j < n; ++j) {
    if (parent[j] >= 0) count[parent[j]] += count[j];
  }
  return count;
}

}  // namespace

double node_search_cost(double degree, double size) {
  const double searched = std::min(degree, kDenseRow * std::sqrt(size));
  return kCostPerVisit * (20 + searched * (10 + searched / 2));
}

SparseMatrix permuted(const SparseMatrix& lower, const Indices& position, Triangle triangle) {
  const int n = static_cast<int>(lower.cols());
  const auto visit_entries = [&](auto visit) {
    for (int j = 0; j < n; ++j) {
      for (int k = lower.outerIndexPtr()[j]; k < lower.outerIndexPtr()[j + 1]; ++k) {
        const int a = position[j], b = position[lower.innerIndexPtr()[k]];
        const int column = triangle == Triangle::lower ? std::min(a, b) : std::max(a, b);
        visit(a + b - column, column, k);
      }
    }
  };
  SparseMatrix moved(n, n);
  moved.resizeNonZeros(lower.nonZeros());
  int* starts = moved.outerIndexPtr();
  visit_entries([starts](int, int column, int) { ++starts[column + 1]; });
  std::partial_sum(starts, starts + n + 1, starts);
  Indices next(starts, starts + n);
  visit_entries([&](int row, int column, int k) {
    moved.innerIndexPtr()[next[column]] = row;
    moved.valuePtr()[next[column]++] = lower.valuePtr()[k];
  });
  return moved;
}

SymbolicFactor::SymbolicFactor(const SparseMatrix& lower, const Graph& graph) {
  if (is_banded(lower)) {
    analyse(graph, first_indices(graph.size()));
    return;
  }
  const Indices limits = degree_limits(graph);
  analyse(graph, minimum_degree_order(graph, limits[0]));
  // The other order is tried where that costs a small share of the factorisations.
  if (length(limits) > 1 && kFactorisationsPerOrder * cost() > 4 * search_cost(graph, limits[1])) {
    SymbolicFactor other;
    other.analyse(graph, minimum_degree_order(graph, limits[1]));
    if (other.cost() < cost()) *this = std::move(other);
  }
}

void SymbolicFactor::analyse(const Graph& graph, const Indices& order) {
  const int n = graph.size();
  position = places_in(order, n);

  const Indices tree = elimination_tree(graph, order, position);
  const Indices rank = postorder(tree);
  parent.resize(n);
  for (int k = 0; k < n; ++k) parent[rank[k]] = tree[k] < 0 ? -1 : rank[tree[k]];
  for (int& at : position) at = rank[at];

  below = count_below(graph, position, parent);
  gather_dense_tail();
  for (const double count : below) {
    entries += count;
    flops += count * count;
  }
}

// Where the long columns and their ancestors make one nearly full triangle, they are moved to the
// end and treated as full, so that they are factorised as one dense matrix.
void SymbolicFactor::gather_dense_tail() {
  constexpr int kLeastTail = 100;
  const int n = dense_from = length(below),
            longest = n == 0 ? 0 : *std::max_element(below.begin(), below.end());
  if (longest < kLeastTail) return;
  std::vector<char> in_tail(n, 0);
  int size = 0;
  for (int j = 0; j < n; ++j) {
    if (in_tail[j] == 0 && 3.0 * below[j] < 2.0 * longest) continue;
    in_tail[j] = 1;
    ++size;
    if (parent[j] >= 0) in_tail[parent[j]] = 1;
  }
  if (size > 1.15 * longest) return;
  dense_from = n - size;
  Indices rank(n), old_parent = parent, old_below = below;
  for (int j = 0, head = 0, tail = dense_from; j < n; ++j) {
    rank[j] = in_tail[j] != 0 ? tail++ : head++;
  }
  for (int j = 0; j < n; ++j) {
    const int at = rank[j];
    below[at] = in_tail[j] != 0 ? n - 1 - at : old_below[j];
    parent[at] = in_tail[j] != 0     ? (at + 1 < n ? at + 1 : -1)
                 : old_parent[j] < 0 ? -1
                                     : rank[old_parent[j]];
  }
  for (int& at : position) at = rank[at];
}

bool SymbolicFactor::is_heavy() const {
  return dense_from < length(below) || flops > kLongestSimplicial ||
         flops > std::max(kHeavyFlopsPerColumn * length(below), kHeavyFlops);
}

double SymbolicFactor::bytes() const { return (is_heavy() ? 12 : 28) * entries; }

double SymbolicFactor::cost() const { return (is_heavy() ? flops / 8 : 2 * flops) + 30 * entries; }

}  // namespace fastpdip::detail
