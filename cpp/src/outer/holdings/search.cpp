#include "outer/holdings/search.hpp"

#include "outer/holdings/diagonal_part.hpp"
#include "runtime/text.hpp"

namespace fastpdip::detail {

double HoldingSearch::bound() const {
  const double open = std::max(root_.bound, std::min(bound_in_hand_, open_.least_bound()));
  return std::min({open, least_closed_bound_, value()});
}

// Solves the caller's problem on a support, and keeps the answer if the verifier passes it and it
// is the best. Returns a lower bound for that support.
double HoldingSearch::settle(const Node& support) {
  Problem fixed = problem_;
  for (int j = 0; j < holdings_.size(); ++j) {
    if (holdings_.among[j] == 0) continue;
    // A bound that the caller wrote as a row keeps its multiplier there.
    const Interval range = holdings_.held(j, support.choices[j]);
    const bool is_zero = support.choices[j] == kZero;
    if (is_zero || range.from > holdings_.presolve.lb()[j]) fixed.lb[j] = range.from;
    if (is_zero || range.to < holdings_.presolve.ub()[j]) fixed.ub[j] = range.to;
  }
  const Solution guess{support.x.cwiseMax(fixed.lb).cwiseMin(fixed.ub), support.y, 0 * support.x,
                       0 * support.x};
  const Findings found = solve_step(fixed, settings_, &guess, budget_);
  if (found.status == Status::unbounded) best_ = found;
  if (found.status == Status::infeasible) return kInfinity;
  if (found.status != Status::optimal) return -kInfinity;
  if (found.quality.objective < value()) {
    best_ = found;
    best_.point.x = found.point.x.cwiseMax(fixed.lb).cwiseMin(fixed.ub);
    // An x far beyond the size of the data earns no further allowance.
    const Vector size = best_.point.x.cwiseAbs().cwiseMin(holdings_.presolve.distant_size());
    round_off_ = kRoundOff * (std::pow(problem_.hessian->root.dot(size), 2) +
                              problem_.q.cwiseAbs().dot(size) + std::abs(problem_.constant));
    last_support_ = best_support_ = {support.choices, best_.point.x, best_.point.y, 0, value()};
    idle_moves_ = 0;
  }
  return found.quality.objective - found.quality.gap;
}

// Tries the support of the largest variables, after those that the rows need. One under half its
// least size is held only if those that are left out could make up that size.
void HoldingSearch::round(const Node& node, bool only_if_it_fits) {
  Node support = node;
  const Vector size = node.x.cwiseAbs();
  Indices nonzero;
  for (int j = 0; j < holdings_.size(); ++j) {
    if (!is_undecided(node.choices[j])) continue;
    support.choices[j] = kZero;
    if (size[j] == 0) continue;
    if (only_if_it_fits && size[j] < holdings_.min_size[j]) return;
    nonzero.push_back(j);
  }
  int vacancies = holdings_.vacancies(node.choices);
  if (only_if_it_fits && vacancies < length(nonzero)) return;
  std::vector<char> is_needed(holdings_.size());
  const auto comes_first = [&](int a, int b) {
    return std::tuple(is_needed[a], size[a], b) > std::tuple(is_needed[b], size[b], a);
  };
  std::sort(nonzero.begin(), nonzero.end(), comes_first);
  is_needed = counting_.needed(node.choices, nonzero);
  std::sort(nonzero.begin(), nonzero.end(), comes_first);
  double left = size(nonzero).sum();
  for (const int j : nonzero) {
    if (std::max(2 * size[j], left) < holdings_.min_size[j] || vacancies-- <= 0) continue;
    left -= std::max(size[j], holdings_.min_size[j]);
    support.choices[j] = holdings_.holding(j, node.choices[j], node.x[j]);
  }
  if (swaps_.evaluate(support, to_beat())) settle(support);
}

// For a tree that finds no answer. It takes the smallest variable out of the root's support, or
// holds it if the rest is then infeasible, until what is left can be rounded.
void HoldingSearch::thin_out() {
  Node node = root_;
  for (int j = 0; j < holdings_.size(); ++j) {
    if (is_undecided(node.choices[j]) && node.x[j] == 0) node.choices[j] = kZero;
  }
  while (value() == kInfinity && holdings_.vacancies(node.choices) >= 0) {
    const Vector sizes = Vector::NullaryExpr(holdings_.size(), [&](Offset j) {
      return is_undecided(node.choices[j]) ? std::abs(node.x[j]) : kInfinity;
    });
    int j = 0;
    if (sizes.minCoeff(&j) == kInfinity) return;
    Node without = node;
    without.choices[j] = kZero;
    node.choices[j] = holdings_.holding(j, node.choices[j], node.x[j]);
    if (relaxation_.solve(without, kInfinity)) node = std::move(without);
    round(node, false);
  }
}

// Makes one move, and returns whether that gave a better answer.
bool HoldingSearch::swap() {
  constexpr int kMovesAway = 1000;  // after which the swaps go back to the best answer
  const double before = value();
  if (!swaps_.move(last_support_, to_beat()) || ++idle_moves_ % kMovesAway == 0) {
    last_support_ = best_support_;
  }
  if (last_support_.bound < to_beat()) settle(last_support_);
  return value() < before;
}

// The swaps get most of the work, until the answer is proved to be near enough, or they have made
// as many idle moves as there are to choose from.
void HoldingSearch::swap_in_turn() {
  constexpr double kSwapLead = 3, kNearEnough = 0.01;
  const double moves = undecided_ * static_cast<double>((best_support_.x.array() != 0).count());
  const bool is_near = value() - bound() < kNearEnough * std::abs(value());
  const double rate =
      is_near || static_cast<double>(idle_moves_) > moves ? 1 / kSwapLead : kSwapLead;
  work_granted_ += rate * (relaxation_.work() - work_repaid_);
  work_repaid_ = relaxation_.work();
  while (best_.has_point && bound() < cutoff() && swaps_.work() < work_granted_) swap();
}

// The largest variable that takes only part of a vacancy, and failing that any undecided one.
int HoldingSearch::branching_variable(const Node& node) const {
  constexpr double kWholeShare = 1 - 1e-6;
  int chosen = -1;
  double highest = -kInfinity;
  for (int j = 0; j < holdings_.size(); ++j) {
    if (!is_undecided(node.choices[j])) continue;
    const double size = std::abs(node.x[j]);
    const double score = size == 0                                                 ? -1
                         : relaxation_.share(j, node.x[j], node.tau) < kWholeShare ? size
                                                                                   : 0;
    if (score > highest) chosen = j;
    highest = std::max(highest, score);
  }
  return chosen;
}

void HoldingSearch::tighten(Node& node) {
  if (node.bound < cutoff() && counting_.rules_out(node.choices)) node.bound = kInfinity;
  if (relaxation_.solve(node, cutoff()) && node.bound < cutoff()) {
    least_closed_bound_ =
        std::min(least_closed_bound_, relaxation_.dual().narrow(node.choices, cutoff()));
  }
}

// A better answer rules out more variables, and the fewer are left, the larger is their diagonal
// part. The bounds that were proved with the old one still hold.
void HoldingSearch::tighten_root() {
  constexpr double kWorthADiagonal = 0.75;
  if (undecided_ < kInfinity) tighten(root_);
  while (root_.bound < cutoff()) {
    const auto left = std::count_if(root_.choices.begin(), root_.choices.end(), is_undecided);
    if (static_cast<double>(left) >= kWorthADiagonal * undecided_) return;
    undecided_ = static_cast<double>(left);
    relaxation_.set_diagonal(diagonal_part(*problem_.hessian, root_.choices));
    tighten(root_);
  }
}

void HoldingSearch::explore(Node node) {
  bound_in_hand_ = node.bound = std::max(node.bound, root_.bound);
  for (int j = 0; j < holdings_.size(); ++j) {
    node.choices[j] &= root_.choices[j];
    if (node.choices[j] == 0) node.bound = kInfinity;
  }
  tighten(node);
  const bool is_power_of_two = (open_.taken() & (open_.taken() - 1)) == 0;
  if (node.bound < cutoff()) round(node, !is_power_of_two);
  const int j = node.bound < cutoff() ? branching_variable(node) : -1;
  if (j >= 0) {
    const int signs = node.choices[j] & kHeld, likely = holdings_.holding(j, signs, node.x[j]);
    open_.branch(std::move(node), j, {signs & ~likely, kZero, likely}, !best_.has_point);
  } else {
    if (node.bound < cutoff()) node.bound = std::max(node.bound, settle(node));
    least_closed_bound_ = std::min(least_closed_bound_, node.bound);
  }
  bound_in_hand_ = kInfinity;
}

void HoldingSearch::end_round() {
  best_.quality.gap = best_.has_point ? value() - bound() : kNaN;
  budget_.end_iteration(best_.quality, true);
}

// An iteration is a round of nodes. The rounds grow with the tree, so that the history stays short.
void HoldingSearch::search() {
  constexpr int kTakenPerNewNode = 16;
  const Findings relaxed = solve_step(problem_, settings_, nullptr, budget_);
  if (relaxed.status == Status::infeasible) best_ = relaxed;
  if (relaxed.status == Status::infeasible ||
      std::count(root_.choices.begin(), root_.choices.end(), 0) > 0) {
    root_.bound = kInfinity;
  } else if (relaxed.status == Status::optimal) {
    root_ = {root_.choices, relaxed.point.x, relaxed.point.y, 0,
             relaxed.quality.objective - relaxed.quality.gap};
    round(root_, false);
  }
  for (bool improves = best_.has_point; improves && bound() < cutoff();) improves = swap();
  end_round();
  open_.branch(root_, 0, {root_.choices[0]}, false);
  const auto goes_on = [this] { return std::max(root_.bound, open_.least_bound()) < cutoff(); };
  for (double tightened_at = kNaN; goes_on(); end_round()) {
    budget_.begin_iteration();
    if (std::exchange(tightened_at, value()) != value()) tighten_root();
    for (auto left = open_.taken() / kTakenPerNewNode; left >= 0 && goes_on(); --left) {
      explore(open_.take());
      if (!best_.has_point && open_.taken() == (root_.x.array() != 0).count()) thin_out();
      swap_in_turn();
      Runtime::poll();
    }
  }
}

Findings HoldingSearch::find() {
  std::optional<Limit> limit;
  Runtime::enforce_time_limit();
  try {
    search();
  } catch (const Halt& halt) {
    limit = halt.limit;
  }
  Runtime::lift_time_limit();
  if (best_.status == Status::infeasible || best_.status == Status::unbounded) return best_;
  Proofs proofs;
  (best_.has_point ? proofs.optimum : proofs.farkas_vector) = bound() >= cutoff();
  best_.status = status_of(proofs, limit, best_.has_point);
  best_.quality.gap = value() - bound();
  best_.proof.reason =
      text(proofs.optimum    ? "the gap is within tolerance"
           : !limit          ? "some supports could not be solved accurately"
           : best_.has_point ? "the search was cut short; x is the best answer found"
                             : "the search was cut short before it found an answer",
           " (nodes searched: ", open_.taken(), ")");
  return best_;
}

}  // namespace fastpdip::detail
