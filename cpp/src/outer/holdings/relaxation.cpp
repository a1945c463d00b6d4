#include "outer/holdings/relaxation.hpp"

#include "hessian/dense_hessian.hpp"
#include "hessian/low_rank_hessian.hpp"
#include "runtime/memory.hpp"

namespace fastpdip::detail {

Relaxation::Relaxation(const Holdings& holdings, const Budget& budget)
    : holdings_(holdings), budget_(budget), place_(problem_.rows(), -1) {
  for (int i = 0; i <= problem_.rows(); ++i) {
    if (i == problem_.linear_rows()) {
      count_row_ = length(rows_);
      rows_.push_back(-1);
    }
    if (i == problem_.rows() || !(holdings.presolve.keeps(i) || problem_.cones.holds(i))) continue;
    place_[i] = length(rows_);
    rows_.push_back(i);
  }
}

double Relaxation::knee(int j, double side, double tau) const {
  if (d_[j] == 0) return reach(j, side);
  return std::min(std::max(tau * inverse_root_d_[j], holdings_.min_size[j]), reach(j, side));
}

// Of the envelope, between zero and the knee.
double Relaxation::slope(int j, double side, double tau) const {
  const double t = knee(j, side, tau);
  return t == 0 || std::isinf(t) ? 0 : (d_[j] * t + tau * tau / t) / 2;
}

// Of the shares over the vacancies. It is the bound's derivative by the price.
double Relaxation::excess(const Node& node, double tau) const {
  double shares = 0;
  for (int k = 0; k < length(variables_); ++k) {
    const int j = variables_[k];
    if (!is_undecided(node.choices[j]) || (k > 0 && variables_[k - 1] == j)) continue;
    shares += share(j, node.x[j], tau);
  }
  return shares - vacancies_;
}

// The least tau at which the shares of the present x fit. Since x will adapt, it is a step too far.
double Relaxation::filling_price(const Node& node) const {
  constexpr int kHalvings = 20;
  double low = 0, high = d_.cwiseSqrt().dot(node.x.cwiseAbs());
  if (excess(node, 0) <= 0) return 0;
  for (int step = 0; step < kHalvings; ++step) {
    (excess(node, (low + high) / 2) > 0 ? low : high) = (low + high) / 2;
  }
  return high;
}

// Each window is the piece that x is on, or both pieces if x is near the knee.
void Relaxation::open_windows(const Node& node) {
  constexpr double kNearKnee = 1.2;
  windows_.assign(holdings_.size(), {});
  for (int j = 0; j < holdings_.size(); ++j) {
    const int choice = node.choices[j];
    const double x = node.x[j];
    if ((choice & kZero) == 0) {
      const Interval range = holdings_.held(j, choice);
      if (range.nearest(x) != 0 || holdings_.among[j] != 0) windows_[j] = range;
    } else if (x != 0 && (choice & choice_of_sign(x)) != 0) {
      const double t = knee(j, x, node.tau), inner = std::abs(x) > kNearKnee * t ? t : 0,
                   outer = kNearKnee * std::abs(x) < t ? t : reach(j, x);
      windows_[j] = x > 0 ? Interval{inner, outer} : Interval{-outer, -inner};
    }
  }
}

Relaxation::Widening Relaxation::widening(const Node& node, int j, double direction,
                                          bool is_farkas) const {
  const Interval whole = holdings_.held(j, node.choices[j]), window = windows_[j];
  const double end = direction > 0 ? window.to : window.from, size = std::abs(end);
  const double side = end != 0 ? std::copysign(1.0, end) : direction;
  const bool is_outward = side == direction;
  if (is_outward && direction * (direction > 0 ? whole.to : whole.from) <= size) return {};
  if (!is_undecided(node.choices[j])) {
    return is_outward ? Widening{whole, -direction * dual_.g[j]} : Widening{};
  }
  const double t = knee(j, side, node.tau);
  const bool is_linear = is_outward ? size < t : size <= t;
  double rise = count_multiplier_ / reach(j, side);
  if (!is_farkas) rise += is_linear ? slope(j, side, node.tau) : d_[j] * size;
  const double next = side * (is_outward == is_linear ? t : is_outward ? reach(j, side) : 0);
  return {{std::min(window.from, next), std::max(window.to, next)},
          -direction * (dual_.g[j] + side * rise)};
}

// Widens by one piece the windows at whose ends the objective falls fastest, or a Farkas vector
// fails most. A first call also takes those where it is level, and a few where it nearly is.
// Returns whether any had to be.
bool Relaxation::widen_windows(const Node& node, bool is_farkas, bool is_first) {
  constexpr int kLeastAdmitted = 6;
  Indices candidates;
  Vector scores(holdings_.size());
  wider_.resize(holdings_.size());
  int needed = 0;
  for (int j = 0; j < holdings_.size(); ++j) {
    if (node.choices[j] == kZero) continue;
    const Widening up = widening(node, j, 1, is_farkas), down = widening(node, j, -1, is_farkas);
    const double fall = std::max(up.fall, down.fall);
    const bool is_needed = fall > (is_first ? -dual_.noise[j] : dual_.noise[j]);
    if (!is_needed && (!is_first || fall == -kInfinity)) continue;
    needed += static_cast<int>(is_needed);
    candidates.push_back(j);
    wider_[j] = (fall == up.fall ? up : down).window;
    scores[j] = (is_needed ? std::max(fall, 0.0) : fall) / (problem_.hessian->root[j] + kTiny);
  }
  const int most = kLeastAdmitted + length(variables_);
  keep_highest(candidates, std::min(needed, most) + (is_first ? kLeastAdmitted / 2 : 0), scores);
  for (const int j : candidates) windows_[j] = wider_[j];
  return needed > 0;
}

void Relaxation::cut_pieces(const Node& node) {
  variables_.clear();
  pieces_.clear();
  const bool has_count = holdings_.max_count < holdings_.size();
  const auto add = [this](int j, Piece piece) {
    variables_.push_back(j);
    pieces_.push_back(piece);
  };
  for (int j = 0; j < holdings_.size(); ++j) {
    const Interval window = windows_[j];
    if (window.from == 0 && window.to == 0) continue;
    if (!is_undecided(node.choices[j])) {
      add(j, {window});
      continue;
    }
    for (const double side : {1.0, -1.0}) {
      const auto along = [side](double from, double to) {
        return side > 0 ? Interval{from, to} : Interval{-to, -from};
      };
      const Interval sizes = along(window.from, window.to);
      if (sizes.to <= 0) continue;
      const double t = knee(j, side, node.tau), count = has_count ? side / reach(j, side) : 0;
      const double inner = std::max(sizes.from, 0.0), origin = inner < t ? t : 0;
      if (inner < t) add(j, {along(inner, t), side * slope(j, side, node.tau), count, true});
      if (sizes.to > t || inner >= t) {
        add(j, {along(inner < t ? 0 : inner, sizes.to - origin), side * d_[j] * origin, count});
      }
    }
  }
  if (pieces_.empty()) add(0, {});
}

// It is H - D between all pieces, and D again on each quadratic piece alone. A large one keeps its
// form, in which the little that D leaves of a diagonal goes to each piece alone too.
std::shared_ptr<const CheckedHessian> Relaxation::hessian_of_pieces() const {
  const int count = length(pieces_);
  const Vector d = d_(variables_);
  const Vector linear =
      Vector::NullaryExpr(count, [&](Offset k) { return pieces_[k].is_linear ? d[k] : 0; });
  if (count > kLargestExpanded && !problem_.H().is_dense()) {
    if (d.isZero(0)) return selected_hessian(*problem_.hessian, {variables_, {}});
    if (problem_.hessian->is_diagonal) {
      return diagonal_hessian(problem_.H().diagonal()(variables_) - linear);
    }
    if (const auto* H = as_low_rank(problem_.H())) {
      return derived_hessian(std::make_unique<LowRankHessian>(
          H->loadings()(Eigen::indexing::all, variables_), H->d()(variables_) - linear));
    }
  }
  require_memory(8.0 * count * count, "the Hessian of the holdings");
  Matrix H = problem_.H().block(variables_);
  for (int k = 0; k < count; ++k) {
    H(k, k) -= linear[k];
    for (int l = k + 1; l < count && variables_[l] == variables_[k]; ++l) H(k, l) = H(l, k) -= d[k];
  }
  const auto checked = derived_hessian(std::make_unique<DenseHessian>(std::move(H), 1));
  checked->minors_hold = problem_.hessian->minors_hold;
  return checked;
}

// No share is under |x| / its bound, so those sum to at most the vacancies. That row does the
// price's work where d is zero, and shows when too few holdings can meet the other rows.
Problem Relaxation::problem_of_pieces() const {
  const int count = length(pieces_), rows = length(rows_);
  Problem inner;
  inner.hessian = hessian_of_pieces();
  inner.indefiniteness = problem_.indefiniteness;
  inner.q = inner.lb = inner.ub = problem_.q(variables_);
  inner.lower = inner.upper = Vector(rows);
  for (int k = 0; k < rows; ++k) {
    inner.lower[k] = k == count_row_ ? -kInfinity : problem_.lower[rows_[k]];
    inner.upper[k] = k == count_row_ ? vacancies_ : problem_.upper[rows_[k]];
  }
  inner.cones = problem_.cones;
  inner.cones.first_row = count_row_ + 1;
  Triplets entries;
  for (int k = 0; k < count; ++k) {
    inner.q[k] += pieces_[k].cost;
    inner.lb[k] = pieces_[k].range.from;
    inner.ub[k] = pieces_[k].range.to;
    if (pieces_[k].count != 0) entries.emplace_back(count_row_, k, pieces_[k].count);
    problem_.visit_column(variables_[k], [&](int i, double entry) {
      if (place_[i] >= 0) entries.emplace_back(place_[i], k, entry);
    });
  }
  inner.set_rows(entries);
  return inner;
}

Findings Relaxation::solve_pieces(const Node& node) {
  constexpr double kSetUpWork = 3e4, kWorkPerEntry = 100;
  cut_pieces(node);
  const Problem inner = problem_of_pieces();
  const int count = inner.variables(), rows = inner.rows();
  work_ += kSetUpWork + kWorkPerEntry * (holdings_.size() + 1.0 * count * (count + rows));
  Solution guess{Vector(count), Vector(rows), Vector::Zero(count), Vector::Zero(count)};
  for (int k = 0; k < rows; ++k) guess.y[k] = k == count_row_ ? 0 : node.y[rows_[k]];
  Vector rest = node.x;
  for (int k = 0; k < count; ++k) {
    rest[variables_[k]] -= guess.x[k] = pieces_[k].range.nearest(rest[variables_[k]]);
  }
  return solve_step(inner, settings_, &guess, budget_);
}

// A Farkas vector of the pieces is one of the node if no wider window would spoil it. An unbounded
// QP gives no bound, but its ray shows where to branch.
bool Relaxation::solve_at_price(Node& node, double cutoff) {
  open_windows(node);
  dual_.price(&node.x, node.y, node.choices);
  widen_windows(node, false, true);
  for (Vector y = Vector::Zero(problem_.rows());;) {
    const Findings found = solve_pieces(node);
    const bool is_infeasible = found.status == Status::infeasible;
    const Solution& answer = found.has_point ? found.point : found.proof.certificate;
    if (found.has_point || found.status == Status::unbounded) {
      const Vector x = found.has_point ? answer.x : Vector(found.start_of_ray + answer.x);
      node.x.setZero();
      for (int k = 0; k < length(x); ++k) node.x[variables_[k]] += pieces_[k].range.nearest(x[k]);
    }
    // A tangent bounds nothing from a point off the equalities along which H is convex.
    const bool has_tangent =
        found.status == Status::optimal || (found.has_point && holdings_.is_convex_everywhere);
    if (!has_tangent && !is_infeasible) return false;
    for (int k = 0; k < length(rows_); ++k) {
      (k == count_row_ ? count_multiplier_ : y[rows_[k]]) = answer.y[k];
    }
    problem_.cones.move_into_duals(y);
    dual_.price(has_tangent ? &node.x : nullptr, y, node.choices);
    if (has_tangent) {
      node.y = y;
      node.bound = std::max(node.bound, dual_.value(node.x, node.choices));
    }
    if (node.bound < cutoff && widen_windows(node, is_infeasible, false)) continue;
    if (is_infeasible) node.bound = kInfinity;
    return has_tangent;
  }
}

// The bound is concave in the price, so its derivative times the length of a bracket is the most
// that it can still gain.
bool Relaxation::solve(Node& node, double cutoff) {
  constexpr int kMostPrices = 8;
  constexpr double kWorthAPrice = 0.1;  // of the way to the cutoff
  vacancies_ = holdings_.vacancies(node.choices);
  if (vacancies_ < 0) node.bound = kInfinity;
  if (node.bound >= cutoff) return false;
  for (std::uint8_t& each : node.choices) {
    each = vacancies_ == 0 && is_undecided(each) ? kZero : each;
  }
  count_multiplier_ = 0;
  std::array<double, 2> prices{kNaN, kNaN}, excesses{};  // one too low, and one too high
  for (int step = 1; solve_at_price(node, cutoff); ++step) {
    const double over = excess(node, node.tau);
    prices.at(over > 0 ? 0 : 1) = node.tau;
    excesses.at(over > 0 ? 0 : 1) = over;
    double next = prices[0] + (prices[1] - prices[0]) * excesses[0] / (excesses[0] - excesses[1]);
    if (std::isnan(next)) next = filling_price(node);
    const double gain = over * (next * next - node.tau * node.tau) / 2;
    const double way = std::min(cutoff - node.bound, std::abs(node.bound));
    if (node.bound >= cutoff || step == kMostPrices || !(gain > kWorthAPrice * way)) return true;
    node.tau = next;
  }
  return false;
}

}  // namespace fastpdip::detail
