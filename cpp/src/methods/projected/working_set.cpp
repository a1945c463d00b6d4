#include "methods/projected/working_set.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "kkt/sparse_kkt.hpp"
#include "linalg/dense.hpp"

namespace fastpdip::detail {
namespace {

// Up to this size the exchange method wins whatever the face.
constexpr int kSmall = 150;
// With groups this long the support is usually small, so the exchange method gets a first try.
constexpr int kLongGroups = 20;
// It does not if its first vertex has more variables than this at their upper bounds, because it
// moves only a few at a time.
constexpr int kFewCaps = 30;
// Budgets, in products with H.
constexpr double kFirstExchange = 80, kFirstFaceNewton = 60, kCheapSetup = 5;
// Where no factor is cheap, the loop runs on products, and takes this many on a hard problem.
constexpr double kLoopProducts = 4000;
// Where a sparse factor is cheap, methods that use products with H get this share of the loop's
// cost. They get none if the loop costs under `kQuickLoopProducts` and `needs_many_products` holds.
constexpr double kShareBeforeFactor = 0.25, kMostCoupling = 100, kQuickLoopProducts = 450;
// Rounds without progress after which a method gives up.
constexpr int kPatience = 3;
// A falling objective is progress for this many rounds, after which the gap must fall too.
constexpr int kMostCreepingRounds = 40;
// A warm start is dropped if its gap exceeds this share of the objective's terms.
constexpr double kFarOff = 1;
// A weight this near a bound, relative to the typical weight, is probably meant to be on it.
constexpr double kNearBound = 1e-11;

}  // namespace

WorkingSet::WorkingSet(SimplexForm& form, const Settings& settings, const LoopCost& loop_cost)
    : form_(form),
      loop_cost_(loop_cost),
      problem_(form.simplex()),
      gap_(problem_, Tolerance(settings)),
      exchange_(problem_),
      block_descent_(problem_),
      face_newton_(problem_, settings.linear_solver == LinearSolver::cg ? LinearSolver::cg
                                                                        : LinearSolver::automatic),
      has_entries_(!problem_.H->is_operator()),
      product_cost_(problem_.H->product_cost() + 30.0 * problem_.size() + 1000),
      named_(settings.linear_solver) {
  const bool is_sparse = problem_.H->is_sparse();
  interior_point_cost_ = std::min(
      is_sparse ? loop_cost.with_factor(cholesky_cost(problem_.size()) + 10 * product_cost_)
                : loop_cost.without_fill(),
      kLoopProducts * product_cost_);
  if (is_sparse && problem_.size() > kSmall) consider_sparse_factor(loop_cost.within_envelope());
}

void WorkingSet::consider_sparse_factor(double cost_of_loop) {
  if (cost_of_loop >= interior_point_cost_) return;
  interior_point_cost_ = cost_of_loop;
  has_cheap_factor_ = true;
}

void WorkingSet::run(Start start, Incumbent& incumbent, Budget& budget) {
  forget_best();
  loop_.reset();
  if (start.guess == nullptr) {
    from_scratch(incumbent, budget);
  } else if (start.is_last_answer && exchange_holds_answer_) {
    from_last_answer(incumbent, budget);
  } else {
    form_.embed(start.guess->x, guess_);
    from_guess(guess_, incumbent, budget);
  }
}

void WorkingSet::measure() {
  gap_.measure(point_);
  if (!(point_.quality.gap < best_gap_)) return;
  best_gap_ = point_.quality.gap;
  best_ = point_.x;
}

Source WorkingSet::source() const {
  return loop_.value_or(
      Source{Method::working_set, named_ == LinearSolver::automatic ? kind_ : named_});
}

bool WorkingSet::offer(Incumbent& incumbent) {
  if (!point_.quality.passes()) return false;
  const bool moved = snap_to_bounds();
  if (moved && incumbent.offer(form_, snapped_, source()).passes()) return true;
  return incumbent.offer(form_, point_, source()).passes();
}

bool WorkingSet::offer_early(Incumbent& incumbent) {
  return incumbent.wants_early(point_.quality.gap / point_.terms) && offer(incumbent);
}

void WorkingSet::offer_best(Incumbent& incumbent) {
  if (best_gap_ == kInfinity) return;
  point_.x = best_;
  gap_.measure(point_);
  incumbent.offer(form_, point_, source());
}

template <class Rounds>
bool WorkingSet::descend(Rounds& method, double work_limit, Incumbent& incumbent, Budget& budget) {
  // A fall in the objective counts as progress if it exceeds round-off and, except in the exchange
  // method, the best gap so far.
  constexpr double kRealDescent = std::is_same_v<Rounds, Exchange> ? 0 : 1;

  double best_gap = point_.quality.gap, best_relative_gap = kInfinity;
  int creeping = 0, largest_face = 0;
  for (int idle = 0; idle < kPatience && method.work() < work_limit && method.find_work(point_);) {
    const double before = point_.variable, gap_before = point_.quality.gap;
    budget.begin_iteration();
    method.step(point_, work_limit);
    kind_ = method.kind();
    measure();
    if (terms_have_vanished() && snap_to_bounds()) std::swap(point_, snapped_);
    budget.end_iteration(point_.quality, true);
    if (offer_early(incumbent)) return true;
    const bool is_stuck =
        point_.variable == before && point_.quality.gap == gap_before && !point_.quality.passes();
    if (point_.quality.gap == 0 || is_stuck) break;
    const bool descended =
        before - point_.variable > kRealDescent * best_gap + kRoundOff * point_.terms;
    const bool closed_in = point_.quality.gap < 0.7 * best_gap;
    // After the total gap passes, a block of small scale may still be converging without changing
    // the objective or the gap visibly. So a fall in the worst relative gap counts as progress.
    const bool sharpened =
        point_.quality.passes() && point_.worst_relative_gap < 0.7 * best_relative_gap;
    if (sharpened) best_relative_gap = point_.worst_relative_gap;
    // The exchange method ends on the signs of its reduced costs. The last entries may change the
    // objective by less than its round-off, and show only in the size of the face.
    bool grew = false;
    if constexpr (std::is_same_v<Rounds, Exchange>) {
      grew = point_.quality.passes() && method.face_size() > largest_face;
      if (grew) largest_face = method.face_size();
      if (grew) work_limit = std::max(work_limit, interior_point_cost_);
    }
    creeping = closed_in ? 0 : creeping + 1;
    idle = (descended && creeping < kMostCreepingRounds) || closed_in || sharpened || grew
               ? 0
               : idle + 1;
    if (closed_in) best_gap = point_.quality.gap;
  }
  return offer(incumbent);
}

bool WorkingSet::run_exchange(double work, Incumbent& incumbent, Budget& budget) {
  exchange_holds_answer_ = false;
  kind_ = LinearSolver::cholesky;
  exchange_holds_answer_ = descend(exchange_, exchange_.work() + work, incumbent, budget);
  return exchange_holds_answer_;
}

bool WorkingSet::run_face_newton(double work, Incumbent& incumbent, Budget& budget) {
  exchange_holds_answer_ = false;
  kind_ = LinearSolver::cg;
  const double work_limit = face_newton_.work() + work;
  for (;;) {
    if (descend(face_newton_, work_limit, incumbent, budget)) return true;
    if (!point_.quality.passes() || !face_newton_.sharpen()) return false;
  }
}

// The tolerance is relative to the objective's terms. If those tend to zero, only exact zeros pass.
bool WorkingSet::terms_have_vanished() const {
  const double near = kNearBound * problem_.extent;
  return !point_.quality.passes() && point_.terms < problem_.curvature * near * near;
}

// At a degenerate optimum a variable and its multiplier are both zero, and round-off decides on
// which side of the bound the variable lands. This rounds such variables onto the bound. True if
// `snapped_` differs and still passes, with a gap that is not much worse.
bool WorkingSet::snap_to_bounds() {
  const Vector& x = point_.x;
  const double near = kNearBound * problem_.extent;
  const auto snapped = [&](Eigen::Index i) {
    if (x[i] - problem_.lb[i] < near) return problem_.lb[i];
    if (problem_.ub[i] - x[i] < near) return problem_.ub[i];
    return std::abs(x[i]) < near ? 0.0 : x[i];
  };
  snapped_.x = Vector::NullaryExpr(x.size(), snapped);
  if (snapped_.x == x) return false;
  problem_.repair(snapped_.x);
  gap_.measure(snapped_);
  return snapped_.quality.passes() &&
         snapped_.worst_relative_gap <= std::max(100 * point_.worst_relative_gap, 1e-10);
}

// The best vertex, if H were diagonal.
void WorkingSet::choose_corner() {
  point_.gradient = problem_.c + problem_.extent / 2 * problem_.H->diagonal();
  problem_.fill_greedily(point_.gradient, point_.x, scratch_);
}

bool WorkingSet::has_quick_factor() const {
  return has_cheap_factor_ && interior_point_cost_ < kQuickLoopProducts * product_cost_;
}

// CG needs many iterations when H is sparse and strongly coupled, because each product reaches only
// a variable's neighbours. H counts as that if its diagonal far outweighs both the linear costs and
// the amount by which the diagonal exceeds the rest of its row.
bool WorkingSet::needs_many_products() const {
  const Vector ones = Vector::Ones(problem_.size());
  Vector sums(problem_.size());
  problem_.H->multiply_absolute(ones.data(), sums.data());
  const double spare = (2 * problem_.H->diagonal() - sums).cwiseMax(0).sum();
  return problem_.H->diagonal().sum() >
         kMostCoupling * (spare + problem_.c.lpNorm<1>() / problem_.extent);
}

// Long groups and a strongly coupled H suggest a small support, which suits the exchange method. It
// may overwrite `point_`. If it returns true, `point_` is that method's first vertex.
bool WorkingSet::expects_small_support() {
  const auto free = (problem_.lb.array() < 0 && problem_.ub.array() > 0).count();
  if (!has_entries_ || has_cheap_factor_ || free > kSmall ||
      problem_.size() < Offset{kLongGroups} * problem_.groups.count() ||
      problem_.H->is_weakly_coupled()) {
    return false;
  }
  choose_corner();
  return (point_.x.array() == problem_.ub.array()).count() <= kFewCaps;
}

bool WorkingSet::from_corner(double work, Incumbent& incumbent, Budget& budget) {
  measure();
  exchange_.begin(point_.x);
  return run_exchange(work, incumbent, budget);
}

// The exchange method goes first where the support should be small. If it has not finished, the
// projected Newton method goes on from its point.
bool WorkingSet::from_scratch(Incumbent& incumbent, Budget& budget) {
  if (has_quick_factor() && needs_many_products()) return false;
  if (has_entries_ && problem_.size() <= kSmall) {
    choose_corner();
    return from_corner(10 * interior_point_cost_, incumbent, budget);
  }
  if (expects_small_support()) {
    if (from_corner(kFirstExchange * product_cost_, incumbent, budget)) return true;
    face_newton_.begin();
  } else {
    start_from_diagonal_problem();
  }
  return has_cheap_factor_ ? try_before_cheap_factor(incumbent, budget)
                           : solve_by_products(incumbent, budget);
}

// The start is the answer for H cut down to its diagonal.
void WorkingSet::start_from_diagonal_problem() {
  face_newton_.begin();
  face_newton_.solve_diagonal(point_);
  measure();
}

bool WorkingSet::try_before_cheap_factor(Incumbent& incumbent, Budget& budget) {
  const double work = std::min(kShareBeforeFactor * interior_point_cost_,
                               (kFirstFaceNewton + kOrderingProducts) * product_cost_);
  return run_face_newton(work, incumbent, budget);
}

bool WorkingSet::solve_by_products(Incumbent& incumbent, Budget& budget) {
  const bool suits_sweeps = BlockDescent::suits(problem_) && !problem_.H->is_weakly_coupled();
  return (suits_sweeps && find_support_by_sweeps(incumbent, budget)) ||
         run_face_newton(kFirstFaceNewton * product_cost_, incumbent, budget) ||
         persevere(incumbent, budget);
}

// Sweeps gain most at first. They go on while the gap falls quickly, or while a round shrinks the
// face enough to save the exchange method more than the round costs. If that method can then afford
// its first factor, it finishes the job.
bool WorkingSet::find_support_by_sweeps(Incumbent& incumbent, Budget& budget) {
  constexpr double kProductsPerRound = 2, kLeastGain = 4;
  const double round_work = kProductsPerRound * product_cost_;
  double setup = kInfinity;
  for (bool pays = true; pays && !point_.quality.passes();) {
    const double last_gap = point_.quality.gap;
    budget.begin_iteration();
    block_descent_.sweep(point_, round_work);
    measure();
    budget.end_iteration(point_.quality, true);
    if (offer_early(incumbent)) return true;
    const double last_setup = std::exchange(setup, exchange_setup_cost());
    pays = kLeastGain * point_.quality.gap < last_gap || last_setup - setup > round_work;
  }
  const double work = kFirstExchange * product_cost_;
  // Where the sweeps have converged, H is well conditioned on the face, and CG is the cheaper
  // finish.
  if (setup > (point_.quality.passes() ? kCheapSetup * product_cost_ : work / 2)) return false;
  exchange_.begin(point_.x);
  return run_exchange(work, incumbent, budget);
}

// Runs after the first projected Newton attempt has failed. For a sparse H it goes on for the cost
// of a fill-reducing ordering. It then computes one, and sets the budget from the factor's cost.
bool WorkingSet::persevere(Incumbent& incumbent, Budget& budget) {
  if (problem_.H->is_sparse() && problem_.H->product_cost() < kOrderingProducts * problem_.size() &&
      !is_ordered_) {
    if (run_face_newton(kOrderingProducts * product_cost_, incumbent, budget)) return true;
    OrderingCache ordering;
    is_ordered_ = true;
    consider_sparse_factor(loop_cost_.with_factor(
        SparseKkt(problem_.H->split(), problem_.groups.to_sparse(), ordering).factor_cost()));
    if (has_cheap_factor_) return run_face_newton(interior_point_cost_ / 4, incumbent, budget);
  }
  const double work = interior_point_cost_ / 2;
  if (exchange_setup_cost() > work / 2 && run_face_newton(work / 2, incumbent, budget)) return true;
  if (exchange_setup_cost() > work / 2) return false;
  exchange_.begin(point_.x);
  return run_exchange(work, incumbent, budget);
}

double WorkingSet::exchange_setup_cost() const {
  // Each group's sum eliminates one of its free variables.
  double free = 0, order = 0;
  for (int group = 0; group < problem_.groups.count(); ++group) {
    int count = 0;
    for (int i = problem_.groups.begin(group); i < problem_.groups.end(group); ++i) {
      count += static_cast<int>(problem_.is_free(i, point_.x[i]));
    }
    free += count;
    order += std::max(count - 1, 0);
  }
  return has_entries_ ? order * (order * order / 6 + 10 * free) : kInfinity;
}

bool WorkingSet::from_measured_point(double work, Incumbent& incumbent, Budget& budget) {
  if (!has_entries_ ||
      (problem_.size() > kSmall && exchange_setup_cost() > kCheapSetup * product_cost_)) {
    face_newton_.begin();
    if (run_face_newton(work, incumbent, budget)) return true;
  }
  if (exchange_setup_cost() > work / 2) return false;
  exchange_.begin(point_.x);
  return run_exchange(work, incumbent, budget);
}

bool WorkingSet::is_far_off() const {
  return !point_.quality.passes() && !(point_.quality.gap < kFarOff * point_.terms);
}

bool WorkingSet::from_guess(const Vector& x, Incumbent& incumbent, Budget& budget) {
  point_.x = x;
  problem_.repair(point_.x);
  measure();
  if (is_far_off()) forget_best();
  return !is_far_off() && from_measured_point(interior_point_cost_ / 5, incumbent, budget);
}

bool WorkingSet::from_last_answer(Incumbent& incumbent, Budget& budget) {
  point_.x = exchange_.x();
  measure();
  if (is_far_off()) forget_best();
  return !is_far_off() && run_exchange(interior_point_cost_ / 2, incumbent, budget);
}

bool WorkingSet::finish(const Vector& x, bool last, Source loop, Incumbent& incumbent,
                        Budget& budget) {
  loop_ = loop;
  point_.x = x;
  problem_.repair(point_.x);
  measure();
  const double work = interior_point_cost_ * (last ? 2 : 0.2);
  return from_measured_point(work, incumbent, budget);
}

}  // namespace fastpdip::detail
