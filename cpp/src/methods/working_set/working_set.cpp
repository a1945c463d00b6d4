#include "methods/working_set/working_set.hpp"

#include <algorithm>
#include <cmath>

#include "linalg/dense.hpp"

namespace fastpdip::detail {
namespace {

// Up to this size the exchange method wins whatever the face.
constexpr int kSmall = 150;
// With groups this long the support is usually small, so the exchange method gets a first try.
constexpr int kLongGroups = 20;
// But not from a corner with more weights than this on their caps, which it swaps a few at a time.
constexpr int kFewCaps = 30;
// Budgets, in products with H.
constexpr double kFirstExchange = 80, kFirstFaceNewton = 60;
// What the interior-point loop takes on a hard problem: factorisations, or else products.
constexpr double kLoopFactorisations = 15, kLoopProducts = 4000;
// Rounds without progress after which a method gives up.
constexpr int kPatience = 3;
// A falling objective is progress for this many rounds, after which the gap must fall too.
constexpr int kMostCreepingRounds = 40;
// An answer that passes while some group's own relative gap is above this is worth another method.
constexpr double kMostBlur = 1e-6;
// A start whose gap exceeds this share of the objective's terms knows nothing of the answer.
constexpr double kFarOff = 1;
// A weight this near a bound, relative to the typical weight, is probably meant to be on it.
constexpr double kNearBound = 1e-11;

}  // namespace

SimplexPolish::SimplexPolish(const SimplexProblem& problem, ProvenGap& gap, LinearSolver choice)
    : problem_(problem),
      gap_(gap),
      exchange_(problem),
      face_newton_(problem, choice == LinearSolver::cg ? choice : LinearSolver::automatic),
      has_entries_(problem.H->form() != Hessian::Form::matrix_free),
      product_cost_(problem.H->product_cost() + 30.0 * problem.size() + 1000),
      interior_point_cost_(
          std::min(kLoopFactorisations * (cholesky_cost(problem.size()) + 10 * product_cost_),
                   kLoopProducts * product_cost_)) {
  if (problem.H->form() == Hessian::Form::low_rank) interior_point_cost_ = 300 * product_cost_;
}

template <class Method>
bool SimplexPolish::run(Method& method, double budget, Monitor& monitor) {
  // Objectives that fall by less than this share of the gap are not on the way to closing it.
  constexpr double kRealDescent = std::is_same_v<Method, Exchange> ? 0 : 1;
  const double work_limit = method.work() + budget;
  double best_gap = point_.quality.gap, best_blur = kInfinity;
  int creeping = 0;
  for (int idle = 0; idle < kPatience && method.work() < work_limit && method.find_work(point_);) {
    const double before = point_.variable, gap_before = point_.quality.gap;
    monitor.begin_iteration();
    method.step(point_, work_limit);
    gap_.measure(point_);
    if (terms_have_vanished()) snap_to_bounds();
    monitor.end_iteration(point_.quality, true);
    const bool is_stuck =
        point_.variable == before && point_.quality.gap == gap_before && !point_.quality.passes();
    if (point_.quality.gap == 0 || is_stuck) break;
    const bool descended =
        before - point_.variable > kRealDescent * best_gap + kRoundOff * point_.terms;
    const bool closed_in = point_.quality.gap < 0.7 * best_gap;
    // Once the whole passes, a small block may still be on its way, unseen in either sum.
    const bool sharpened = point_.quality.passes() && point_.blur < 0.7 * best_blur;
    if (sharpened) best_blur = point_.blur;
    creeping = closed_in ? 0 : creeping + 1;
    idle = (descended && creeping < kMostCreepingRounds) || closed_in || sharpened ? 0 : idle + 1;
    if (closed_in) best_gap = point_.quality.gap;
  }
  if (point_.quality.passes()) snap_to_bounds();
  return point_.quality.passes() && point_.blur <= kMostBlur;
}

bool SimplexPolish::run_exchange(double budget, Monitor& monitor) {
  exchange_holds_answer_ = false;
  kind_ = LinearSolver::cholesky;
  exchange_holds_answer_ = run(exchange_, budget, monitor);
  return exchange_holds_answer_;
}

bool SimplexPolish::run_face_newton(double budget, Monitor& monitor) {
  exchange_holds_answer_ = false;
  kind_ = LinearSolver::cg;
  const bool solved = run(face_newton_, budget, monitor);
  kind_ = face_newton_.kind();
  return solved;
}

// Terms that tend to zero take the tolerance with them, so only exact zeros can pass.
bool SimplexPolish::terms_have_vanished() const {
  const double near = kNearBound * problem_.extent;
  return !point_.quality.passes() && point_.terms < problem_.curvature * near * near;
}

// At a degenerate optimum, a weight and its multiplier are both zero, and round-off decides on
// which side of the bound the weight lands. The snapped point is kept only if it verifies.
void SimplexPolish::snap_to_bounds() {
  const Vector& x = point_.x;
  const double near = kNearBound * problem_.extent;
  const auto snapped = [&](Eigen::Index i) {
    if (x[i] - problem_.lb[i] < near) return problem_.lb[i];
    if (problem_.ub[i] - x[i] < near) return problem_.ub[i];
    return std::abs(x[i]) < near ? 0.0 : x[i];
  };
  snapped_.x = Vector::NullaryExpr(x.size(), snapped);
  if (snapped_.x == x) return;
  problem_.repair(snapped_.x);
  gap_.measure(snapped_);
  if (snapped_.quality.passes() && snapped_.blur <= std::max(100 * point_.blur, 1e-10)) {
    std::swap(point_, snapped_);
  }
}

// The best vertex, if H were diagonal.
void SimplexPolish::choose_corner() {
  point_.gradient = problem_.c + problem_.extent / 2 * problem_.H->diagonal();
  problem_.fill_greedily(point_.gradient, point_.x, scratch_);
}

bool SimplexPolish::from_scratch(Monitor& monitor) {
  const int n = problem_.size();
  const auto free_count = [&] {
    return (problem_.lb.array() < 0 && problem_.ub.array() > 0).count();
  };
  const bool small = has_entries_ && n <= kSmall;
  const bool may_exchange = small || (has_entries_ && free_count() <= kSmall);
  bool exchange_first =
      small || (may_exchange && n >= Offset{kLongGroups} * problem_.groups.count());
  if (exchange_first) choose_corner();
  if (exchange_first && !small) {
    exchange_first = (point_.x.array() == problem_.ub.array()).count() <= kFewCaps;
  }
  if (exchange_first) {
    gap_.measure(point_);
    exchange_.begin(point_.x);
    if (run_exchange(small ? 10 * interior_point_cost_ : kFirstExchange * product_cost_, monitor)) {
      return true;
    }
    if (small) return false;
  }
  face_newton_.begin();
  if (!exchange_first) {
    face_newton_.solve_diagonal(point_);
    gap_.measure(point_);
  }
  if (run_face_newton(kFirstFaceNewton * product_cost_, monitor)) return true;
  const double budget = interior_point_cost_ / 2;
  if (exchange_setup_cost() > budget / 2 && run_face_newton(budget / 2, monitor)) return true;
  if (exchange_setup_cost() > budget / 2) {
    if (!may_exchange) return false;
    choose_corner();
    gap_.measure(point_);
  }
  exchange_.begin(point_.x);
  return run_exchange(budget, monitor);
}

double SimplexPolish::exchange_setup_cost() const {
  const double free = static_cast<double>(
      (point_.x.array() > problem_.lb.array() && point_.x.array() < problem_.ub.array()).count());
  const double order = std::max(0.0, free - problem_.groups.count());
  return has_entries_ ? order * (order * order / 6 + 10 * free) : kInfinity;
}

bool SimplexPolish::from_measured_point(double budget, Monitor& monitor) {
  if (!has_entries_ || (problem_.size() > kSmall && exchange_setup_cost() > 5 * product_cost_)) {
    face_newton_.begin();
    if (run_face_newton(budget, monitor)) return true;
  }
  if (exchange_setup_cost() > budget / 2) return false;
  exchange_.begin(point_.x);
  return run_exchange(budget, monitor);
}

bool SimplexPolish::is_far_off() const {
  return !point_.quality.passes() && !(point_.quality.gap < kFarOff * point_.terms);
}

bool SimplexPolish::from_guess(const Vector& x, Monitor& monitor) {
  point_.x = x;
  problem_.repair(point_.x);
  gap_.measure(point_);
  return !is_far_off() && from_measured_point(interior_point_cost_ / 5, monitor);
}

bool SimplexPolish::from_last_answer(Monitor& monitor) {
  if (!exchange_holds_answer_) return point_.x.size() > 0 && from_guess(point_.x, monitor);
  point_.x = exchange_.x();
  gap_.measure(point_);
  return !is_far_off() && run_exchange(interior_point_cost_ / 2, monitor);
}

bool SimplexPolish::from_iterate(const Vector& x, bool last, Monitor& monitor) {
  point_.x = x;
  problem_.repair(point_.x);
  gap_.measure(point_);
  const double budget = interior_point_cost_ * (last ? 2 : 0.2);
  return from_measured_point(budget, monitor);
}

}  // namespace fastpdip::detail
