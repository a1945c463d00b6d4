#include "linalg/symbolic.hpp"

#include <algorithm>
#include <numeric>

#include "linalg/minimum_degree.hpp"

namespace fastpdip::detail {
namespace {

// Flops for each entry of L, and in all, above which supernodes beat column-by-column updates.
constexpr double kHeavyFill = 40;
constexpr double kHeavyFlops = 3e5;
// A simplicial factorisation cannot be interrupted, so it must be short.
constexpr double kLongestSimplicial = 5e8;

constexpr double kLeastLongRow = 50, kLongRowFactor = 3;  // entries, and times the median

constexpr double kFullShare = 0.1;  // of a matrix in one triangle: it will fill whatever the order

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

// Minimum degree visits a long row once for each of its entries. A few such rows would come last
// anyway, so they are put there unseen.
Indices elimination_order(const SparseMatrix& lower) {
  const int n = static_cast<int>(lower.cols());
  Indices degree(n, 0), order, long_rows;
  if (is_banded(lower)) {
    std::iota(degree.begin(), degree.end(), 0);
    return degree;
  }
  for (int j = 0; j < n; ++j) {
    for (SparseMatrix::InnerIterator entry(lower, j); entry; ++entry) {
      ++degree[j];
      ++degree[entry.index()];
    }
  }
  const auto by_degree = [&](int a, int b) {
    return std::pair(degree[a], a) < std::pair(degree[b], b);
  };
  if (static_cast<double>(lower.nonZeros()) > kFullShare * n * n && n > kLeastLongRow * 4) {
    order.resize(n);
    std::iota(order.begin(), order.end(), 0);
    std::sort(order.begin(), order.end(), by_degree);
    return order;
  }
  Indices sorted = degree;
  std::nth_element(sorted.begin(), sorted.begin() + n / 2, sorted.end());
  const double least = n == 0 ? 0 : std::max(kLeastLongRow, kLongRowFactor * sorted[n / 2]);
  double shortest = kInfinity;
  for (int j = 0; j < n; ++j) {
    (degree[j] > least ? long_rows : order).push_back(j);
    if (degree[j] > least) shortest = std::min<double>(shortest, degree[j]);
  }
  if (long_rows.empty() || length(long_rows) > 4 * shortest) {
    return minimum_degree_order(lower);
  }
  Indices place(n, -1);
  for (int k = 0; k < length(order); ++k) place[order[k]] = k;
  SparseMatrix rest(length(order), length(order));
  rest.reserve(lower.nonZeros());
  for (const int j : order) {
    rest.startVec(place[j]);
    for (SparseMatrix::InnerIterator entry(lower, j); entry; ++entry) {
      if (place[entry.index()] >= 0) rest.insertBack(place[entry.index()], place[j]) = 1;
    }
  }
  rest.finalize();
  if (rest.nonZeros() > rest.cols()) {
    Indices within = minimum_degree_order(rest);
    for (int& k : within) k = order[k];
    order.swap(within);
  }
  std::sort(long_rows.begin(), long_rows.end(), by_degree);
  order.insert(order.end(), long_rows.begin(), long_rows.end());
  return order;
}

Indices elimination_tree(const SparseMatrix& upper) {
  const int n = static_cast<int>(upper.cols());
  Indices parent(n, -1), ancestor(n, -1);
  for (int j = 0; j < n; ++j) {
    for (SparseMatrix::InnerIterator entry(upper, j); entry; ++entry) {
      for (int i = entry.index(); i != -1 && i < j;) {
        const int next = ancestor[i];
        ancestor[i] = j;
        if (next == -1) parent[i] = j;
        i = next;
      }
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
Indices count_below(const SparseMatrix& lower, const Indices& parent) {
  const int n = length(parent);
  Indices count(n, 0), previous(n, -1), link(n);
  std::iota(link.begin(), link.end(), 0);
  const auto root = [&](int node) {
    while (link[node] != node) node = link[node] = link[link[node]];
    return node;
  };
  for (int j = 0; j < n; ++j) {
    for (SparseMatrix::InnerIterator entry(lower, j); entry; ++entry) {
      const int i = entry.index();
      if (i == j) continue;
      ++count[j];
      --count[previous[i] < 0 ? i : root(previous[i])];
      previous[i] = j;
    }
    if (parent[j] >= 0) link[j] = parent[j];
  }
  for (int j = 0; j < n; ++j) {
    if (parent[j] >= 0) count[parent[j]] += count[j];
  }
  return count;
}

}  // namespace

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

SymbolicFactor::SymbolicFactor(const SparseMatrix& lower)
    : starts_(lower.outerIndexPtr(), lower.outerIndexPtr() + lower.cols() + 1),
      rows_(lower.innerIndexPtr(), lower.innerIndexPtr() + lower.nonZeros()) {
  const int n = static_cast<int>(lower.cols());
  const Indices order = elimination_order(lower);
  position.resize(n);
  for (int k = 0; k < n; ++k) position[order[k]] = k;

  const Indices tree = elimination_tree(permuted(lower, position, Triangle::upper));
  const Indices rank = postorder(tree);
  parent.resize(n);
  for (int k = 0; k < n; ++k) parent[rank[k]] = tree[k] < 0 ? -1 : rank[tree[k]];
  for (int& at : position) at = rank[at];

  below = count_below(permuted(lower, position, Triangle::lower), parent);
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

bool SymbolicFactor::describes(const SparseMatrix& lower) const {
  return length(starts_) == lower.cols() + 1 && length(rows_) == lower.nonZeros() &&
         std::equal(starts_.begin(), starts_.end(), lower.outerIndexPtr()) &&
         std::equal(rows_.begin(), rows_.end(), lower.innerIndexPtr());
}

bool SymbolicFactor::is_heavy() const {
  return dense_from < length(below) || (flops > kHeavyFill * entries && flops > kHeavyFlops) ||
         flops > kLongestSimplicial;
}

double SymbolicFactor::bytes() const {
  return (is_heavy() ? 12 : 28) * entries + 40.0 * length(rows_);
}

double SymbolicFactor::cost() const { return (is_heavy() ? flops / 8 : 2 * flops) + 30 * entries; }

}  // namespace fastpdip::detail
