#include "linalg/supernodal.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

#include "runtime/runtime.hpp"
#include "runtime/threads.hpp"

namespace fastpdip::detail {
namespace {

constexpr int kWidestDense = 1024;
constexpr double kSiblingShare = 0.3;
constexpr int kTinyUpdate =
    200;  // multiply-adds under which a kernel's set-up costs more than its work
constexpr double kLeastSharedWork = 2e6, kSubtreesPerShare = 8;

/// Runs `body(share, ended)` on each thread. A time limit or Ctrl-C on one ends the others.
template <class Body>
void on_each_share(int shares, const Body& body) {
  std::atomic<bool> ended{false};
  parallel_for(shares, [&](int share) {
    try {
      body(share, ended);
    } catch (...) {
      ended = true;
      throw;
    }
  });
}

/// Narrow panels are slow, so they may store more zeros in order to grow.
double allowed_zero_share(int width) { return width <= 4 ? 0.5 : width <= 16 ? 0.3 : 0.08; }

}  // namespace

SupernodalLdl::SupernodalLdl(const SymbolicFactor& symbolic, const SparseMatrix& lower)
    : lower_(permuted(lower, symbolic.position, Triangle::lower)),
      node_of_(lower.cols()),
      signs_(lower.cols()) {
  partition(symbolic);
  find_rows(symbolic.dense_from);
  list_updates();
  share_out();
}

void SupernodalLdl::partition(const SymbolicFactor& symbolic) {
  const int n = length(symbolic.parent);
  double needed = 0;
  for (int j = 0; j < n; ++j) {
    bool joins = j > 0 && symbolic.parent[j - 1] == j && nodes_.back().width < kPanelColumns;
    if (joins) {
      const int width = nodes_.back().width + 1;
      const double stored = width * (symbolic.below[j] + (width + 1) / 2.0);
      joins = stored - (needed + symbolic.below[j] + 1) <= allowed_zero_share(width) * stored;
    }
    // Siblings that each have most of their parent's rows, as the columns of a dense block do.
    if (!joins && j > 0 && symbolic.parent[j] >= 0 &&
        symbolic.parent[j - 1] == symbolic.parent[j]) {
      const int rows = symbolic.below[symbolic.parent[j]] + 1;
      joins = std::min(symbolic.below[j - 1], symbolic.below[j]) >= kSiblingShare * rows &&
              4 * nodes_.back().width < std::min(rows, kPanelColumns);
    }
    if (j >= symbolic.dense_from) {
      joins = j > symbolic.dense_from && nodes_.back().width < kWidestDense;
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
void SupernodalLdl::find_rows(int dense_from) {
  Indices seen_by(lower_.cols(), -1), first_child(nodes_.size(), -1), sibling(nodes_.size(), -1);
  Offset stored = 0;
  for (int s = 0; s < length(nodes_); ++s) {
    Supernode& node = nodes_[s];
    node.rows = static_cast<Offset>(rows_.size());
    const auto include = [&](int row) {
      if (seen_by[row] != s) rows_.push_back(row);
      seen_by[row] = s;
    };
    const int end = node.first >= dense_from ? length(node_of_) : node.first + node.width;
    for (int j = node.first; j < end; ++j) include(j);
    for (int j = node.first; j < node.first + node.width; ++j) {
      for (SparseMatrix::InnerIterator entry(lower_, j); entry; ++entry) include(entry.index());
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

void SupernodalLdl::list_updates() {
  const auto visit_updates = [this](auto visit) {
    for (int source = 0; source < length(nodes_); ++source) {
      const Supernode& node = nodes_[source];
      const int* rows = rows_.data() + node.rows;
      for (int first = node.width, end = first; first < node.height; first = end) {
        const int target = node_of_[rows[first]];
        while (end < node.height && node_of_[rows[end]] == target) ++end;
        visit(target, Update{source, first, end - first});
      }
    }
  };
  update_starts_.assign(nodes_.size() + 2, 0);
  visit_updates([this](int target, Update) { ++update_starts_[target + 2]; });
  std::partial_sum(update_starts_.begin(), update_starts_.end(), update_starts_.begin());
  updates_.resize(update_starts_.back());
  visit_updates(
      [this](int target, Update update) { updates_[update_starts_[target + 1]++] = update; });
}

// The trunk is every supernode whose subtree is too heavy to balance. Each subtree below it, and
// then each of its own supernodes, goes to the thread that has least.
void SupernodalLdl::share_out() {
  const int count = length(nodes_);
  Vector own(count), subtree = Vector::Zero(count);
  Indices parent(count, -1);
  for (int s = 0; s < count; ++s) {
    const Supernode& node = nodes_[s];
    own[s] = node.height * (node.width * (node.height / 8.0) + 20);
    subtree[s] += own[s];
    if (node.height > node.width) parent[s] = node_of_[rows_[node.rows + node.width]];
    if (parent[s] >= 0) subtree[parent[s]] += subtree[s];
  }
  const int shares = own.sum() < kLeastSharedWork ? 1 : parts_for(own.sum());
  const double heaviest = shares == 1 ? kInfinity : own.sum() / (kSubtreesPerShare * shares);
  spaces_.resize(shares);
  for (Workspace& space : spaces_) space.local_row.resize(node_of_.size());
  share_.resize(count);
  Vector loads = Vector::Zero(shares), trunk_loads = loads;
  for (int s = count - 1; s >= 0; --s) {
    int lightest = 0;
    if (subtree[s] > heaviest) {
      trunk_loads.minCoeff(&lightest);
      trunk_loads[lightest] += 1.0 * nodes_[s].width * nodes_[s].height;
      share_[s] = -1 - lightest;
    } else if (parent[s] >= 0 && share_[parent[s]] >= 0) {
      share_[s] = share_[parent[s]];
    } else {
      loads.minCoeff(&lightest);
      loads[lightest] += subtree[s];
      share_[s] = lightest;
    }
  }
  for (int s = 0; s < count; ++s) (share_[s] < 0 ? trunk_ : spaces_[share_[s]].nodes).push_back(s);
}

void SupernodalLdl::load(const Supernode& node, const Vector& diagonal, Workspace& space) {
  const Block block = panel(node);
  std::fill_n(block.data, Offset{node.height} * node.width, 0.0);
  for (int i = 0; i < node.height; ++i) space.local_row[rows_[node.rows + i]] = i;
  for (int j = 0; j < node.width; ++j) {
    for (SparseMatrix::InnerIterator entry(lower_, node.first + j); entry; ++entry) {
      block(space.local_row[entry.index()], j) = entry.value();
    }
    block(j, j) = diagonal[node.first + j];
  }
}

void SupernodalLdl::apply(const Update& update, const Supernode& target, Workspace& space) {
  const Supernode& node = nodes_[update.source];
  const int height = node.height - update.first, width = update.width;
  const int* rows = rows_.data() + node.rows + update.first;
  const Block left = panel(node).part(update.first, 0, height, node.width), into = panel(target);
  int* at = room(space.target_rows, height);
  for (int i = 0; i < height; ++i) at[i] = space.local_row[rows[i]];
  if (node.width == 1 || 1.0 * height * width * node.width < kTinyUpdate) {
    for (int k = 0; k < node.width; ++k) {
      const double* from = &left(0, k);
      for (int j = 0; j < width; ++j) {
        const double weight = from[j] * signs_[node.first + k];
        double* column = &into(0, at[j]);
        for (int i = j; i < height; ++i) column[at[i]] -= weight * from[i];
      }
    }
    return;
  }
  const Block right{room(space.signed_rows, Offset{width} * node.width), width, node.width, width};
  for (int k = 0; k < node.width; ++k) {
    for (int j = 0; j < width; ++j) right(j, k) = left(j, k) * signs_[node.first + k];
  }
  if (at[height - 1] - at[0] == height - 1) {
    return subtract_lower_product(left, right, into.part(at[0], at[0], height, width));
  }
  const Block change{room(space.product, Offset{height} * width), height, width, height};
  std::fill_n(change.data, Offset{height} * width, 0.0);
  subtract_lower_product(left, right, change);
  for (int j = 0; j < width; ++j) {
    double* column = &into(0, at[j]);
    const double* from = &change(0, j);
    for (int i = j; i < height; ++i) column[at[i]] += from[i];
  }
}

bool SupernodalLdl::factor_share(int share, const Vector& diagonal,
                                 const std::atomic<bool>& ended) {
  for (const int s : spaces_[share].nodes) {
    if (ended) break;
    load(nodes_[s], diagonal, spaces_[share]);
    for (Offset k = update_starts_[s]; k < update_starts_[s + 1]; ++k) {
      apply(updates_[k], nodes_[s], spaces_[share]);
    }
    if (!factor_panel(panel(nodes_[s]), &signs_[nodes_[s].first])) return false;
    if (s % 64 == 0) Runtime::poll();
  }
  return true;
}

void SupernodalLdl::gather_into_trunk(int share, const Vector& diagonal,
                                      const std::atomic<bool>& ended) {
  for (const int s : trunk_) {
    if (ended || share_[s] != -1 - share) continue;
    load(nodes_[s], diagonal, spaces_[share]);
    for (Offset k = update_starts_[s]; k < update_starts_[s + 1]; ++k) {
      if (share_[updates_[k].source] >= 0) apply(updates_[k], nodes_[s], spaces_[share]);
    }
    Runtime::poll();
  }
}

bool SupernodalLdl::factor_trunk() {
  for (const int s : trunk_) {
    const Supernode& node = nodes_[s];
    for (int i = 0; i < node.height; ++i) spaces_[0].local_row[rows_[node.rows + i]] = i;
    for (Offset k = update_starts_[s]; k < update_starts_[s + 1]; ++k) {
      if (share_[updates_[k].source] < 0) apply(updates_[k], node, spaces_[0]);
    }
    if (!factor_panel(panel(node), &signs_[node.first])) return false;
    Runtime::poll();
  }
  return true;
}

bool SupernodalLdl::factor(const Vector& diagonal) {
  std::atomic<bool> failed{false};
  on_each_share(length(spaces_), [&](int share, const std::atomic<bool>& ended) {
    if (!factor_share(share, diagonal, ended)) failed = true;
  });
  if (failed) return false;
  on_each_share(length(spaces_), [&](int share, const std::atomic<bool>& ended) {
    gather_into_trunk(share, diagonal, ended);
  });
  return factor_trunk();
}

void SupernodalLdl::substitute_forward(const Supernode& node, double* x, Workspace& space) {
  const int* rows = rows_.data() + node.rows;
  const Block block = panel(node);
  if (node.width == 1) {
    const double value = x[node.first] /= block.data[0];
    for (int i = 1; i < node.height; ++i) x[rows[i]] -= block.data[i] * value;
    return;
  }
  double* local = room(space.product, node.height);
  for (int i = 0; i < node.height; ++i) local[i] = x[rows[i]];
  solve_lower(block, local);
  for (int i = 0; i < node.height; ++i) x[rows[i]] = local[i];
}

void SupernodalLdl::substitute_backward(const Supernode& node, double* x, Workspace& space) {
  const int* rows = rows_.data() + node.rows;
  const Block block = panel(node);
  if (node.width == 1) {
    double value = x[node.first];
    for (int i = 1; i < node.height; ++i) value -= block.data[i] * x[rows[i]];
    x[node.first] = value / block.data[0];
    return;
  }
  double* local = room(space.product, node.height);
  for (int i = 0; i < node.height; ++i) local[i] = x[rows[i]];
  solve_lower_transposed(block, local);
  std::copy_n(local, node.width, x + node.first);
}

// Subtrees meet only in the trunk's entries. So each share but the first works in zeros of its own,
// and what it leaves in the trunk is added afterwards.
void SupernodalLdl::substitute_subtrees_forward(int share, Vector& x) {
  Workspace& space = spaces_[share];
  if (share == 0) {
    for (const int s : space.nodes) substitute_forward(nodes_[s], x.data(), space);
    return;
  }
  space.partial.setZero(x.size());
  for (const int s : space.nodes) {
    const Supernode& node = nodes_[s];
    for (int j = node.first; j < node.first + node.width; ++j) space.partial[j] += x[j];
    substitute_forward(node, space.partial.data(), space);
    for (int j = node.first; j < node.first + node.width; ++j) x[j] = space.partial[j];
  }
}

void SupernodalLdl::solve_in_place(Vector& x) {
  const int shares = length(spaces_);
  parallel_for(shares, [&](int share) { substitute_subtrees_forward(share, x); });
  for (const int s : trunk_) {
    const Supernode& node = nodes_[s];
    for (int share = 1; share < shares; ++share) {
      x.segment(node.first, node.width) += spaces_[share].partial.segment(node.first, node.width);
    }
    substitute_forward(node, x.data(), spaces_[0]);
  }
  x.array() *= signs_.array();
  const auto substitute_back = [&](const Indices& nodes, Workspace& space) {
    for (auto s = nodes.rbegin(); s != nodes.rend(); ++s) {
      substitute_backward(nodes_[*s], x.data(), space);
    }
  };
  substitute_back(trunk_, spaces_[0]);
  parallel_for(shares, [&](int share) { substitute_back(spaces_[share].nodes, spaces_[share]); });
}

}  // namespace fastpdip::detail
