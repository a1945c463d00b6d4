// The order of elimination, and what is counted from it, beside an elimination done entry by entry.
#include <algorithm>

#include "check.hpp"
#include "linalg/minimum_degree.hpp"
#include "linalg/random.hpp"
#include "linalg/symbolic.hpp"

namespace ordering_test {
namespace {

using namespace fastpdip::detail;

template <class HasEdge>
SparseMatrix lower_triangle(int n, HasEdge has_edge) {
  Matrix lower = Matrix::Identity(n, n);
  for (int j = 0; j < n; ++j) {
    for (int i = j + 1; i < n; ++i) lower(i, j) = has_edge(i, j) ? 1 : 0;
  }
  return lower.sparseView();
}

TEST(the_tree_and_the_counts_are_those_of_the_filled_matrix) {
  for (int seed = 0; seed < 100; ++seed) {
    const int n = 1 + seed % 70;
    const SparseMatrix lower = lower_triangle(
        n, [&](int i, int j) { return uniform(i * n + j, seed) < (1.0 + seed % 7) / n; });
    const SymbolicFactor symbolic(lower);
    Indices sorted = symbolic.position;
    std::sort(sorted.begin(), sorted.end());
    CHECK(sorted.front() == 0 && sorted.back() == n - 1 &&
          std::adjacent_find(sorted.begin(), sorted.end()) == sorted.end());
    Matrix filled = permuted(lower, symbolic.position, Triangle::lower).toDense();
    for (int j = 0; j < n; ++j) {
      Indices rows;
      for (int i = j + 1; i < n; ++i) {
        if (filled(i, j) != 0) rows.push_back(i);
      }
      filled(rows, rows).setOnes();
      CHECK(symbolic.below[j] == length(rows));
      CHECK(symbolic.parent[j] == (rows.empty() ? -1 : rows[0]));
    }
  }
}

TEST(a_tree_is_ordered_without_fill) {
  constexpr int kSize = 500;
  const SparseMatrix lower =
      lower_triangle(kSize, [](int i, int j) { return j == static_cast<int>(uniform(i) * i); });
  CHECK(SymbolicFactor(lower).entries == kSize - 1);
}

// In their own order its rows would fill a band of 40 entries each.
TEST(a_grid_fills_far_less_than_its_band) {
  constexpr int kSide = 40;
  const SparseMatrix lower = lower_triangle(
      kSide * kSide, [](int i, int j) { return i - j == kSide || (i - j == 1 && i % kSide != 0); });
  CHECK(SymbolicFactor(lower).entries < 14 * kSide * kSide);
}

TEST(long_rows_come_last_when_they_are_left_out) {
  const Graph graph(lower_triangle(30, [](int i, int j) { return j == 0 || i == j + 1; }));
  CHECK(minimum_degree_order(graph, 10).back() == 0);
}

}  // namespace
}  // namespace ordering_test
