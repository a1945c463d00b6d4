// The nodes that wait, in bounded memory. The one with the least bound comes first, but a share of
// the search plunges from a node to its children, which is how the tree finds answers. Once the
// queue is full, whole subtrees are searched depth first, which needs no room.
#pragma once

#include <queue>

#include "outer/holdings/relaxation.hpp"

namespace fastpdip::detail {

class OpenNodes {
 public:
  explicit OpenNodes(double most_bytes) : most_bytes_(most_bytes) {}

  Offset size() const { return length(queue_) + length(stack_); }
  std::int64_t taken() const { return taken_; }
  double least_bound() const {
    double least = queue_.empty() ? kInfinity : queue_.top().parent->bound;
    for (const Child& each : stack_) least = std::min(least, each.parent->bound);
    return least;
  }

  /// A child for each of these choices that is not empty. A plunge takes the last one first.
  void branch(Node node, int variable, std::initializer_list<int> choices, bool must_plunge) {
    constexpr int kNodesPerPlunged = 8;
    const double bytes = 9.0 * length(node.x) + 8.0 * length(node.y) + 2 * sizeof(Node);
    const bool is_full = bytes * length(queue_) > most_bytes_;
    for (; !is_full && !stack_.empty(); stack_.pop_back()) queue_.push(stack_.back());
    const bool plunges =
        is_full || must_plunge || is_plunging_ || kNodesPerPlunged * plunged_ < taken_;
    const auto parent = std::make_shared<const Node>(std::move(node));
    for (const int choice : choices) {
      if (choice == 0) continue;
      plunges ? stack_.push_back({parent, variable, choice})
              : queue_.push({parent, variable, choice});
    }
  }

  Node take() {
    is_plunging_ = !stack_.empty();
    const Child child = is_plunging_ ? stack_.back() : queue_.top();
    is_plunging_ ? stack_.pop_back() : queue_.pop();
    ++taken_;
    plunged_ += static_cast<int>(is_plunging_);
    Node node = *child.parent;
    node.choices[child.variable] = child.choice;
    return node;
  }

 private:
  struct Child {
    std::shared_ptr<const Node> parent;
    int variable, choice;

    bool operator<(const Child& other) const { return parent->bound > other.parent->bound; }
  };

  double most_bytes_;
  std::priority_queue<Child> queue_;
  std::vector<Child> stack_;
  bool is_plunging_ = false;
  std::int64_t taken_ = 0, plunged_ = 0;
};

}  // namespace fastpdip::detail
