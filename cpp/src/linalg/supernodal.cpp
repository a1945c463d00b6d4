#include "linalg/supernodal.hpp"

#include <algorithm>
#include <utility>

#include "runtime/runtime.hpp"

namespace fastpdip::detail {
namespace {

constexpr int kWidestSupernode = 256;

/// Narrow panels are slow, so they may store more zeros in order to grow.
double allowed_zero_share(int width) { return width <= 4 ? 0.5 : width <= 16 ? 0.3 : 0.08; }

}  // namespace

SupernodalLdl::SupernodalLdl(const SymbolicFactor& symbolic, const SparseMatrix& lower)
    : node_of_(lower.cols()), signs_(lower.cols()), local_row_(lower.cols()) {
  partition(symbolic);
  find_rows(lower);
  next_waiting_.resize(nodes_.size());
  rows_used_.resize(nodes_.size());
}

void SupernodalLdl::partition(const SymbolicFactor& symbolic) {
  const int n = length(symbolic.parent);
  double needed = 0;
  for (int j = 0; j < n; ++j) {
    bool joins = j > 0 && symbolic.parent[j - 1] == j && nodes_.back().width < kWidestSupernode;
    if (joins) {
      const int width = nodes_.back().width + 1;
      const double stored = width * (symbolic.below[j] + (width + 1) / 2.0);
      joins = stored - (needed + symbolic.below[j] + 1) <= allowed_zero_share(width) * stored;
    }
    if (!joins) {
      nodes_.push_back({j, 0, 0, 0, 0});
      needed = 0;
    }
    ++nodes_.back().width;
    needed += symbolic.below[j] + 1;
    node_of_[j] = length(nodes_) - 1;
  }
}

// A supernode's rows are its own columns, the matrix's entries under them, and what its children
// leave behind.
void SupernodalLdl::find_rows(const SparseMatrix& lower) {
  Indices seen_by(lower.cols(), -1), first_child(nodes_.size(), -1), sibling(nodes_.size(), -1);
  Offset stored = 0;
  for (int s = 0; s < length(nodes_); ++s) {
    Supernode& node = nodes_[s];
    node.rows = static_cast<Offset>(rows_.size());
    const auto include = [&](int row) {
      if (seen_by[row] != s) rows_.push_back(row);
      seen_by[row] = s;
    };
    for (int j = node.first; j < node.first + node.width; ++j) include(j);
    for (int j = node.first; j < node.first + node.width; ++j) {
      for (SparseMatrix::InnerIterator entry(lower, j); entry; ++entry) include(entry.index());
    }
    for (int c = first_child[s]; c >= 0; c = sibling[c]) {
      for (int i = nodes_[c].width; i < nodes_[c].height; ++i) include(rows_[nodes_[c].rows + i]);
    }
    std::sort(rows_.begin() + node.rows + node.width, rows_.end());
    node.height = static_cast<int>(static_cast<Offset>(rows_.size()) - node.rows);
    node.values = stored;
    stored += Offset{node.height} * node.width;
    if (node.height > node.width) {
      sibling[s] = std::exchange(first_child[node_of_[rows_[node.rows + node.width]]], s);
    }
  }
  values_.resize(stored);
}

void SupernodalLdl::queue_for_next_target(int source) {
  const Supernode& node = nodes_[source];
  if (rows_used_[source] == node.height) return;
  const int target = node_of_[rows_[node.rows + rows_used_[source]]];
  next_waiting_[source] = std::exchange(waiting_[target], source);
}

void SupernodalLdl::update(const Supernode& target, int source) {
  const Supernode& node = nodes_[source];
  const int used = rows_used_[source], height = node.height - used;
  const int* rows = rows_.data() + node.rows + used;
  int width = 0;
  while (width < height && rows[width] < target.first + target.width) ++width;
  rows_used_[source] += width;

  const Block left = panel(node).part(used, 0, height, node.width), into = panel(target);
  const Block right{room(signed_rows_, Offset{width} * node.width), width, node.width, width};
  for (int k = 0; k < node.width; ++k) {
    for (int j = 0; j < width; ++j) right(j, k) = left(j, k) * signs_[node.first + k];
  }
  int* at = room(target_rows_, height);
  for (int i = 0; i < height; ++i) at[i] = local_row_[rows[i]];
  if (at[height - 1] - at[0] == height - 1) {
    return subtract_product(left, right, into.part(at[0], at[0], height, width));
  }
  const Block change{room(product_, Offset{height} * width), height, width, height};
  std::fill_n(change.data, Offset{height} * width, 0.0);
  subtract_product(left, right, change);
  for (int j = 0; j < width; ++j) {
    double* column = &into(0, at[j]);
    const double* from = &change(0, j);
    for (int i = j; i < height; ++i) column[at[i]] += from[i];
  }
}

bool SupernodalLdl::factor(const SparseMatrix& lower) {
  waiting_.assign(nodes_.size(), -1);
  for (int s = 0; s < length(nodes_); ++s) {
    const Supernode& node = nodes_[s];
    const Block block = panel(node);
    std::fill_n(block.data, Offset{node.height} * node.width, 0.0);
    for (int i = 0; i < node.height; ++i) local_row_[rows_[node.rows + i]] = i;
    for (int j = 0; j < node.width; ++j) {
      for (SparseMatrix::InnerIterator entry(lower, node.first + j); entry; ++entry) {
        block(local_row_[entry.index()], j) = entry.value();
      }
    }
    for (int source = waiting_[s]; source >= 0;) {
      const int next = next_waiting_[source];
      update(node, source);
      queue_for_next_target(source);
      source = next;
    }
    if (!factor_panel(block, &signs_[node.first])) return false;
    rows_used_[s] = node.width;
    queue_for_next_target(s);
    if (s % 64 == 0) Runtime::poll();
  }
  return true;
}

void SupernodalLdl::solve_in_place(Vector& x) {
  double* local = room(product_, x.size());
  for (const Supernode& node : nodes_) {
    const int* rows = rows_.data() + node.rows;
    const Block block = panel(node);
    if (node.width == 1) {
      const double value = x[node.first] /= block.data[0];
      for (int i = 1; i < node.height; ++i) x[rows[i]] -= block.data[i] * value;
      continue;
    }
    for (int i = 0; i < node.height; ++i) local[i] = x[rows[i]];
    solve_lower(block, local);
    for (int i = 0; i < node.height; ++i) x[rows[i]] = local[i];
  }
  x.array() *= signs_.array();
  for (auto node = nodes_.rbegin(); node != nodes_.rend(); ++node) {
    const int* rows = rows_.data() + node->rows;
    const Block block = panel(*node);
    if (node->width == 1) {
      double value = x[node->first];
      for (int i = 1; i < node->height; ++i) value -= block.data[i] * x[rows[i]];
      x[node->first] = value / block.data[0];
      continue;
    }
    for (int i = 0; i < node->height; ++i) local[i] = x[rows[i]];
    solve_lower_transposed(block, local);
    std::copy_n(local, node->width, &x[node->first]);
  }
}

}  // namespace fastpdip::detail
