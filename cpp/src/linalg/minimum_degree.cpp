#include "linalg/minimum_degree.hpp"

#include <algorithm>
#include <utility>

#include "linalg/powers_of_two.hpp"
#include "runtime/runtime.hpp"

namespace fastpdip::detail {
namespace {

/// Nodes by their score, which is rounded to one of 32 steps in each doubling. Among equals, the
/// last one in is the first out.
class ScoreQueue {
 public:
  explicit ScoreQueue(int nodes) : nodes_(nodes), links_(nodes + kBuckets) {
    for (int head = nodes; head < length(links_); ++head) links_[head] = {head, head};
  }

  void insert(int node, double score) {
    const int bucket = static_cast<int>((bits_of(score + 1) - bits_of(1.0)) >> 47),
              head = nodes_ + bucket;
    links_[node] = {head, links_[head].next};
    links_[links_[head].next].previous = node;
    links_[head].next = node;
    lowest_ = std::min(lowest_, bucket);
  }
  void remove(int node) {
    const Link link = links_[node];
    links_[link.previous].next = link.next;
    links_[link.next].previous = link.previous;
  }
  /// The queue must not be empty.
  int pop() {
    while (links_[nodes_ + lowest_].next >= nodes_) ++lowest_;
    const int node = links_[nodes_ + lowest_].next;
    remove(node);
    return node;
  }

 private:
  static constexpr int kBuckets = 32 * 64;
  struct Link {
    int previous, next;
  };

  int nodes_, lowest_ = 0;
  std::vector<Link> links_;  // of circular lists; each bucket has a head after the nodes
};

// Eliminating a variable joins its neighbours in a clique. The clique's edges are never stored: the
// pivot becomes an *element* that lists its members. A variable lists the elements that it is in,
// and then the variables that it still meets by an edge of its own. Variables with the same lists
// are merged into one, whose weight is their number.
class QuotientGraph {
 public:
  QuotientGraph(const Graph& graph, int most_degree);
  Indices eliminate_all();

 private:
  struct Node {
    int first = 0, elements = 0, size = 0;  // its list in `lists_`, and how many are elements
    int weight = 0;                         // of a variable; 0 once it is eliminated or merged
    int degree = 0;    // a bound on a variable's neighbours, or the weight of an element's members
    int outside = 0;   // the weight of an element's members that are not in the new element
    int seen_at = -1;  // the last pivot whose element held this variable, or met this element
    int twin = -1;     // the next variable that is eliminated together with this one
  };

  void gather_members(int pivot);
  void measure_overlaps(int pivot);
  void update_list(int variable, int pivot);
  void merge_twins();
  bool have_same_lists(const Node& a, const Node& b);
  void store_element(int pivot);
  void make_room(int count);
  void emit(int variable);

  std::vector<Node> nodes_;
  Indices lists_;  // the variables' lists, which only shrink, and then the elements'
  int variable_space_ = 0, used_ = 0;
  Indices stored_elements_;  // in the order of their lists
  ScoreQueue queue_;
  Indices members_;  // of the new element
  int member_weight_ = 0, remaining_ = 0;
  std::vector<std::pair<unsigned, int>> signatures_;  // of the members' lists
  Indices last_twin_, first_with_signature_, next_with_signature_;
  std::vector<char> is_marked_;
  Indices order_;
  Offset work_ = 0;  // of the present pivot
};

QuotientGraph::QuotientGraph(const Graph& graph, int most_degree)
    : nodes_(graph.size()),
      lists_(graph.total_degree() + graph.total_degree() / 2 + Offset{2} * graph.size()),
      queue_(graph.size()),
      last_twin_(graph.size()),
      is_marked_(graph.size(), 0) {
  order_.reserve(graph.size());
  for (int i = 0; i < graph.size(); ++i) {
    nodes_[i].weight = static_cast<int>(graph.degree(i) <= most_degree);
  }
  for (int i = 0; i < graph.size(); ++i) {
    Node& node = nodes_[i];
    if (node.weight == 0) continue;
    node.first = used_;
    for (const int j : graph.neighbours(i)) {
      lists_[used_] = j;
      used_ += nodes_[j].weight;
    }
    node.degree = node.size = used_ - node.first;
    last_twin_[i] = i;
    ++remaining_;
    queue_.insert(i, 0.5 * node.degree * std::max(node.degree - 1, 0));
  }
  variable_space_ = used_;
}

void QuotientGraph::emit(int variable) {
  remaining_ -= std::exchange(nodes_[variable].weight, 0);
  for (int i = variable; i >= 0; i = nodes_[i].twin) order_.push_back(i);
}

// The pivot's elements are all within the new one, which absorbs them.
void QuotientGraph::gather_members(int pivot) {
  members_.clear();
  member_weight_ = 0;
  const auto include = [&](int from, int to) {
    for (int k = from; k < to; ++k) {
      const int i = lists_[k];
      Node& node = nodes_[i];
      if (node.weight == 0 || node.seen_at == pivot) continue;
      node.seen_at = pivot;
      members_.push_back(i);
      member_weight_ += node.weight;
      queue_.remove(i);
    }
  };
  const Node& own = nodes_[pivot];
  for (int k = own.first; k < own.first + own.elements; ++k) {
    Node& element = nodes_[lists_[k]];
    include(element.first, element.first + std::exchange(element.size, 0));
  }
  include(own.first + own.elements, own.first + own.size);
}

void QuotientGraph::measure_overlaps(int pivot) {
  for (const int i : members_) {
    const int weight = nodes_[i].weight, first = nodes_[i].first, end = first + nodes_[i].elements;
    for (int k = first; k < end; ++k) {
      Node& element = nodes_[lists_[k]];
      element.outside = (element.seen_at == pivot ? element.outside : element.degree) - weight;
      element.seen_at = pivot;
    }
  }
}

// Drops what the new element covers, and bounds the variable's neighbours outside that element. A
// variable with none causes no fill, and is eliminated at once.
void QuotientGraph::update_list(int variable, int pivot) {
  Node& node = nodes_[variable];
  int* list = &lists_[node.first];
  int kept = 0;
  Offset outside = 0;
  unsigned signature = 0;
  work_ += node.size;
  for (int k = 0; k < node.elements; ++k) {
    const int e = list[k];
    Node& element = nodes_[e];
    if (element.outside == 0) element.size = 0;
    const int keeps = static_cast<int>(element.size > 0);
    list[kept] = e;
    kept += keeps;
    outside += Offset{keeps} * element.outside;
    signature += static_cast<unsigned>(keeps * e);
  }
  const int elements = kept;
  for (int k = node.elements; k < node.size; ++k) {
    const int j = list[k], weight = nodes_[j].seen_at == pivot ? 0 : nodes_[j].weight;
    list[kept] = j;
    kept += static_cast<int>(weight > 0);
    outside += weight;
    signature += weight > 0 ? static_cast<unsigned>(j) : 0;
  }
  if (kept == 0) {
    member_weight_ -= node.weight;
    return emit(variable);
  }
  // The pivot, or an element that it absorbed, has left the list, so there is room for the new one.
  list[kept] = list[elements];
  list[elements] = pivot;
  node.elements = elements + 1;
  node.size = kept + 1;
  node.degree = static_cast<int>(std::min<Offset>(node.degree, outside));
  signatures_.emplace_back(signature, variable);
}

bool QuotientGraph::have_same_lists(const Node& a, const Node& b) {
  if (a.size != b.size || a.elements != b.elements) return false;
  const int *of_a = &lists_[a.first], *of_b = &lists_[b.first];
  for (int k = 0; k < a.size; ++k) is_marked_[of_a[k]] = 1;
  const bool same = std::all_of(of_b, of_b + b.size, [this](int i) { return is_marked_[i] != 0; });
  for (int k = 0; k < a.size; ++k) is_marked_[of_a[k]] = 0;
  return same;
}

// Only variables whose lists have the same sum are compared. A hash table finds them.
void QuotientGraph::merge_twins() {
  const int count = length(signatures_);
  if (count < 2) return;
  unsigned slots = 4;
  while (slots < 2U * count) slots *= 2;
  first_with_signature_.assign(slots, -1);
  int* next = room(next_with_signature_, count);
  for (int k = 0; k < count; ++k) {
    const auto [signature, i] = signatures_[k];
    int& first = first_with_signature_[(signature * 0x9E3779B1U >> 8U) & (slots - 1)];
    int other = first;
    while (other >= 0 && (signatures_[other].first != signature ||
                          !have_same_lists(nodes_[i], nodes_[signatures_[other].second]))) {
      other = next[other];
    }
    if (other < 0) {
      next[k] = std::exchange(first, k);
      continue;
    }
    const int twin = signatures_[other].second;
    nodes_[twin].weight += std::exchange(nodes_[i].weight, 0);
    nodes_[std::exchange(last_twin_[twin], last_twin_[i])].twin = i;
  }
}

// Moves the lists of the elements that are not absorbed together, and grows the space if need be.
void QuotientGraph::make_room(int count) {
  if (used_ + Offset{count} <= length(lists_)) return;
  used_ = variable_space_;
  const auto is_absorbed = [this](int e) { return nodes_[e].size == 0; };
  stored_elements_.erase(
      std::remove_if(stored_elements_.begin(), stored_elements_.end(), is_absorbed),
      stored_elements_.end());
  for (const int e : stored_elements_) {
    Node& element = nodes_[e];
    const int from = std::exchange(element.first, used_);
    for (int k = from; k < from + element.size; ++k) {
      if (nodes_[lists_[k]].weight > 0) lists_[used_++] = lists_[k];
    }
    element.size = used_ - element.first;
  }
  room(lists_, used_ + Offset{count} + (used_ - variable_space_) / 4);
}

// Eliminating a member would join its d neighbours, of which the c in this element are joined
// already. Its score is that fill over the root of its weight, which favours merged variables and
// gave less work on the public sets than the fill or the mean fill did.
void QuotientGraph::store_element(int pivot) {
  make_room(length(members_));
  const int first = used_;
  for (const int i : members_) {
    Node& node = nodes_[i];
    if (node.weight == 0) continue;
    lists_[used_++] = i;
    const int joined = member_weight_ - node.weight;
    node.degree = std::min(node.degree + joined, remaining_ - node.weight);
    const double d = node.degree, c = joined;
    queue_.insert(i, std::max(0.0, (d - c) * (d + c - 1)) / (2 * std::sqrt(node.weight)));
  }
  Node& element = nodes_[pivot];
  element.first = first;
  element.size = used_ - first;
  element.degree = member_weight_;
  stored_elements_.push_back(pivot);
}

Indices QuotientGraph::eliminate_all() {
  while (remaining_ > 0) {
    const int pivot = queue_.pop();
    emit(pivot);
    gather_members(pivot);
    measure_overlaps(pivot);
    signatures_.clear();
    for (const int i : members_) update_list(i, pivot);
    merge_twins();
    store_element(pivot);
    Runtime::spend(static_cast<double>(std::exchange(work_, 0)));
  }
  return std::move(order_);
}

}  // namespace

Indices minimum_degree_order(const Graph& graph, int most_degree) {
  Indices order = QuotientGraph(graph, most_degree).eliminate_all();
  const int searched = length(order);
  for (int i = 0; i < graph.size(); ++i) {
    if (graph.degree(i) > most_degree) order.push_back(i);
  }
  std::sort(order.begin() + searched, order.end(), [&](int a, int b) {
    return std::pair(graph.degree(a), a) < std::pair(graph.degree(b), b);
  });
  return order;
}

}  // namespace fastpdip::detail
