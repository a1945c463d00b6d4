#include "linalg/symbolic.hpp"

#include <Eigen/OrderingMethods>
#include <algorithm>
#include <future>
#include <numeric>
#include <thread>

#include "runtime/runtime.hpp"

namespace fastpdip::detail {
namespace {

// Flops for each entry of L, and in all, above which supernodes beat column-by-column updates.
constexpr double kHeavyFill = 40;
constexpr double kHeavyFlops = 3e5;
// A simplicial factorisation cannot be interrupted, so it must be short.
constexpr double kLongestSimplicial = 5e8;
constexpr int kQuickOrdering = 100000;  // entries that AMD orders in a fraction of a second

using Permutation = Eigen::PermutationMatrix<Eigen::Dynamic, Eigen::Dynamic, int>;

// Eigen's AMD cannot be interrupted and can take minutes on a large expander graph. A large one
// runs on a thread of its own, which a time limit or Ctrl-C leaves to finish unobserved.
Permutation minimum_degree_order(const SparseMatrix& lower) {
  const auto order = [](const SparseMatrix& pattern) {
    Permutation result;
    Eigen::AMDOrdering<int>()(pattern.selfadjointView<Eigen::Lower>(), result);
    return result;
  };
  if (lower.nonZeros() < kQuickOrdering) return order(lower);
  std::packaged_task<Permutation(const SparseMatrix&)> task(order);
  std::future<Permutation> result = task.get_future();
  try {
    std::thread(std::move(task), lower).detach();
  } catch (const std::system_error&) {
    return order(lower);
  }
  while (result.wait_for(std::chrono::milliseconds(20)) != std::future_status::ready) {
    Runtime::poll();
  }
  return result.get();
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

SparseMatrix permuted_lower(const SparseMatrix& lower, const Indices& position) {
  const Permutation order(Eigen::Map<const Eigen::VectorXi>(position.data(), length(position)));
  SparseMatrix moved(lower.rows(), lower.cols());
  moved.selfadjointView<Eigen::Lower>() = lower.selfadjointView<Eigen::Lower>().twistedBy(order);
  return moved;
}

SymbolicFactor::SymbolicFactor(const SparseMatrix& lower)
    : starts_(lower.outerIndexPtr(), lower.outerIndexPtr() + lower.cols() + 1),
      rows_(lower.innerIndexPtr(), lower.innerIndexPtr() + lower.nonZeros()) {
  const int n = static_cast<int>(lower.cols());
  const Permutation order = minimum_degree_order(lower);
  position.resize(n);
  for (int k = 0; k < n; ++k) position[order.indices()[k]] = k;

  const Indices tree = elimination_tree(permuted_lower(lower, position).transpose());
  const Indices rank = postorder(tree);
  parent.resize(n);
  for (int k = 0; k < n; ++k) parent[rank[k]] = tree[k] < 0 ? -1 : rank[tree[k]];
  for (int& at : position) at = rank[at];

  below = count_below(permuted_lower(lower, position), parent);
  for (const double count : below) {
    entries += count;
    flops += count * count;
  }
}

bool SymbolicFactor::describes(const SparseMatrix& lower) const {
  return length(starts_) == lower.cols() + 1 && length(rows_) == lower.nonZeros() &&
         std::equal(starts_.begin(), starts_.end(), lower.outerIndexPtr()) &&
         std::equal(rows_.begin(), rows_.end(), lower.innerIndexPtr());
}

bool SymbolicFactor::is_heavy() const {
  return (flops > kHeavyFill * entries && flops > kHeavyFlops) || flops > kLongestSimplicial;
}

double SymbolicFactor::bytes() const { return 12 * entries + 40.0 * length(rows_); }

double SymbolicFactor::cost() const { return (is_heavy() ? flops / 8 : 2 * flops) + 30 * entries; }

}  // namespace fastpdip::detail
