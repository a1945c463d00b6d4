#include "methods/projected/simplex_stages.hpp"

#include <cmath>
#include <utility>

namespace fastpdip::detail {
namespace {

// With groups this long the support is usually small, so the start is a vertex.
constexpr int kLongGroups = 20;
// It is not if that vertex has more variables than this at their upper bounds, because the exchange
// method moves only a few at a time.
constexpr int kFewCaps = 30;
// In products with H: a stage's first try, and a first factor that is worth making at once.
constexpr double kTrialProducts = 80, kCheapSetup = 5;
// A falling objective is progress for this many rounds, after which the gap must fall too.
constexpr int kMostCreepingRounds = 40;
// A weight this near a bound, relative to the typical weight, is probably meant to be on it.
constexpr double kNearBound = 1e-11;

}  // namespace

SimplexStages::SimplexStages(Facts& facts)
    : facts_(facts),
      problem_(facts.groups()->simplex()),
      product_cost_(problem_.H->product_cost() + 30.0 * problem_.size() + 1000),
      gap_(problem_, Tolerance(facts.settings)),
      exchange_(problem_),
      block_descent_(problem_),
      newton_(problem_, facts.settings.linear_solver == LinearSolver::cg
                            ? LinearSolver::cg
                            : LinearSolver::automatic) {}

// CG needs many iterations when H is sparse and strongly coupled, because each product reaches only
// a variable's neighbours. H counts as that if its diagonal far outweighs both the linear costs and
// the amount by which the diagonal exceeds the rest of its row.
bool SimplexStages::needs_many_products() const {
  constexpr double kMostCoupling = 100;
  const Vector ones = Vector::Ones(problem_.size());
  Vector sums(problem_.size());
  problem_.H->multiply_absolute(ones.data(), sums.data());
  const double spare = (2 * problem_.H->diagonal() - sums).cwiseMax(0).sum();
  return problem_.H->diagonal().sum() >
         kMostCoupling * (spare + problem_.c.lpNorm<1>() / problem_.extent);
}

// With only the linear solver named, the stages still make the best use of a guess.
bool SimplexStages::is_needed(Start start, const Incumbent& /*incumbent*/) {
  return start.guess != nullptr ||
         (facts_.is_default() && !(facts_.has_cheap_factor() && needs_many_products()));
}

void SimplexStages::measure() {
  gap_.measure(point_);
  least_gap_ = std::min(least_gap_, point_.quality.gap);
  if (!point_.quality.improves_on(best_quality_)) return;
  best_quality_ = point_.quality;
  assign(best_, point_.x);
}

Source SimplexStages::source() const {
  const LinearSolver named = facts_.settings.linear_solver;
  return loop_.value_or(
      Source{Method::working_set, named == LinearSolver::automatic ? kind_ : named});
}

Judgement SimplexStages::offer(Incumbent& incumbent) {
  if (!point_.quality.passes()) return {};
  if (snap_to_bounds() && incumbent.offer(snapped_, source()).passes()) return {0};
  return incumbent.offer(point_, source());
}

void SimplexStages::offer_best(Incumbent& incumbent) {
  least_gap_ = kInfinity;
  if (std::exchange(best_quality_, {}).merit == kInfinity) return;
  point_.x = best_;
  gap_.measure(point_);
  incumbent.offer(point_, source());
}

// At a degenerate optimum a variable and its multiplier are both zero, and round-off decides on
// which side of the bound the variable lands. This rounds such variables onto the bound. True if
// `snapped_` differs and still passes, with a gap that is not much worse.
bool SimplexStages::snap_to_bounds() {
  const Vector& x = point_.x;
  const double near = kNearBound * problem_.extent;
  const auto snapped = [&](Eigen::Index i) {
    if (x[i] - problem_.lb[i] < near) return problem_.lb[i];
    if (problem_.ub[i] - x[i] < near) return problem_.ub[i];
    return std::abs(x[i]) < near ? 0.0 : x[i];
  };
  const auto all = Vector::NullaryExpr(x.size(), snapped);
  if (sum_of((all.array() != x.array()).cast<int>()) == 0) return false;
  assign(snapped_.x, all);
  problem_.repair(snapped_.x);
  gap_.measure(snapped_);
  return snapped_.quality.passes() &&
         snapped_.worst_relative_gap <= std::max(100 * point_.worst_relative_gap, 1e-10);
}

double SimplexStages::exchange_setup_cost() const {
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
  return problem_.H->is_operator() ? kInfinity : order * (order * order / 6 + 10 * free);
}

// A finish counts as part of the loop that asked for it.
void SimplexStages::begin_stage(const char* name, Budget& budget) {
  if (!loop_ && std::exchange(stage_, name) != name) budget.begin_attempt(name);
}

template <class Rounds>
bool SimplexStages::descend(Rounds& method, double work_limit, Incumbent& incumbent,
                            Budget& budget) {
  // A fall in the objective counts as progress if it exceeds round-off and, except in the exchange
  // method, the best gap so far.
  const bool is_exchange = std::is_same_v<Rounds, Exchange>;

  double best_gap = point_.quality.gap, best_relative_gap = kInfinity;
  int creeping = 0, largest_face = 0;
  for (int idle = 0; idle < kPatience && method.work() < work_limit && method.find_work(point_);) {
    const double before = point_.variable, gap_before = point_.quality.gap;
    budget.begin_iteration();
    method.step(point_, work_limit);
    kind_ = method.kind();
    measure();
    // The tolerance is relative to the objective's terms. If those vanish, only exact zeros pass.
    const bool has_vanished =
        point_.terms < problem_.curvature * std::pow(kNearBound * problem_.extent, 2);
    if (has_vanished && !point_.quality.passes() && snap_to_bounds()) std::swap(point_, snapped_);
    budget.end_iteration(point_.quality, true);
    if (incumbent.wants_early(point_.quality.gap / point_.terms) && offer(incumbent).passes()) {
      return true;
    }
    const bool is_stuck =
        point_.variable == before && point_.quality.gap == gap_before && !point_.quality.passes();
    if (point_.quality.gap == 0 || is_stuck) break;
    const bool descended =
        before - point_.variable > (is_exchange ? 0 : best_gap) + kRoundOff * point_.terms;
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
      if (grew) work_limit = std::max(work_limit, method.work() + kTrialProducts * product_cost_);
    }
    creeping = closed_in ? 0 : creeping + 1;
    idle = (descended && creeping < kMostCreepingRounds) || closed_in || sharpened || grew
               ? 0
               : idle + 1;
    if (closed_in) best_gap = point_.quality.gap;
  }
  return offer(incumbent).passes();
}

bool SimplexStages::run_exchange(double work, Incumbent& incumbent, Budget& budget) {
  begin_stage("exchange", budget);
  if (!std::exchange(exchange_holds_point_, false)) exchange_.begin(point_.x);
  kind_ = LinearSolver::cholesky;
  return exchange_holds_point_ = descend(exchange_, exchange_.work() + work, incumbent, budget);
}

// It gets `work` for each digit that the gap has lost, up to `most_work`.
bool SimplexStages::run_projected_newton(double work, double most_work, Incumbent& incumbent,
                                         Budget& budget) {
  if (!newton_.has_begun()) newton_.begin();
  begin_stage("projected-newton", budget);
  kind_ = LinearSolver::cg;
  const double before = newton_.work();
  const auto limit = [&] { return before + std::min(work * digits_gained(), most_work); };
  for (int rejections = 0; rejections < kPatience;) {
    const double allowed = limit();
    if (descend(newton_, allowed, incumbent, budget)) return true;
    const bool has_earned_more =
        newton_.work() >= allowed && newton_.work() + product_cost_ < limit();
    if (has_earned_more) continue;
    if (!point_.quality.passes()) break;
    newton_.sharpen(point_);
    ++rejections;
  }
  return false;
}

// Sweeps gain most at first. They go on while the gap falls quickly, or while a round shrinks the
// face enough to save the exchange method more than the round costs.
bool SimplexStages::run_block_descent(Incumbent& incumbent, Budget& budget) {
  constexpr double kProductsPerRound = 2, kLeastGain = 4;
  begin_stage("block-descent", budget);
  const double round_work = kProductsPerRound * product_cost_;
  double setup = kInfinity;
  for (bool pays = true; pays && !point_.quality.passes();) {
    const double last_gap = point_.quality.gap;
    budget.begin_iteration();
    block_descent_.sweep(point_, round_work);
    measure();
    budget.end_iteration(point_.quality, true);
    if (incumbent.wants_early(point_.quality.gap / point_.terms) && offer(incumbent).passes()) {
      return true;
    }
    const double last_setup = std::exchange(setup, exchange_setup_cost());
    pays = kLeastGain * point_.quality.gap < last_gap || last_setup - setup > round_work;
  }
  return false;
}

// Passes over the variables take most of the time where H is cheap. With many of them, and groups
// to share among threads, one pass for each step beats a copy of the face and the five passes of
// CG.
bool SimplexStages::suits_gradient_steps() const {
  constexpr int kMostCostPerVariable = 200;
  return !loop_ && problem_.size() >= kManyVariables && problem_.groups.count() >= kMostParts &&
         problem_.H->product_cost() <= 1.0 * kMostCostPerVariable * problem_.size();
}

double SimplexStages::digits_gained() const {
  return std::log10(first_gap_ / (least_gap_ + kTiny) + 1);
}

// It gets `work` for each digit that the gap has lost. A round has as many steps as the last one's
// rate says are left, within limits. The verifier holds each slope to its own terms, and is asked
// once that is likely to pass. Its verdict then shows how much further to go.
bool SimplexStages::run_gradient(double work, Incumbent& incumbent, Budget& budget) {
  constexpr double kLeastSteps = 4, kUsualSteps = 32;
  begin_stage("accelerated-gradient", budget);
  kind_ = LinearSolver::cg;
  AcceleratedGradient method(problem_, newton_.weight());
  const Tolerance tolerance(facts_.settings);
  const auto error = [&] {
    return std::max(point_.quality.error,
                    tolerance.ratio(point_.quality.dual_residual, point_.gradient_terms));
  };
  double goal = tolerance.relative > Incumbent::default_tolerance() ? 1 : kCancelledShare;
  int idle = 0;
  for (double steps = kLeastSteps, done = 0;
       budget.has_spare_iterations() &&
       (done - kTrialProducts) * product_cost_ < work * digits_gained();) {
    if (!newton_.has_begun()) newton_.begin();
    const double before = error();
    budget.begin_iteration();
    method.advance(point_, static_cast<int>(steps));
    done += steps;
    problem_.repair(point_.x);
    measure();
    budget.end_iteration(point_.quality, true);
    if (error() <= goal) {
      // The verifier can have their room, since it seldom says no.
      method.forget_last_step();
      newton_.free_weight();
      const Judgement verdict = offer(incumbent);
      if (verdict.passes()) return true;
      goal = error() / (2 * verdict.error);
    }
    idle = point_.quality.gap > least_gap_ || error() == before ? idle + 1 : 0;
    if (idle > kPatience || !(error() > 0)) break;
    const double left = error() < before
                            ? steps * std::log(error() / goal) / std::log(before / error())
                            : kInfinity;
    steps = std::ceil(
        std::clamp(left + 1, kLeastSteps, std::min(2 * steps, std::max(kUsualSteps, done / 8))));
  }
  // Momentum may have carried the last point uphill.
  assign(point_.x, best_);
  gap_.measure(point_);
  return false;
}

// The stages, in order. `work` is what a stage may spend once it is the last hope. Where sweeps
// have converged, H is well conditioned on the face, and CG is a cheaper finish than a factor.
bool SimplexStages::follow_stages(Origin origin, double work, Incumbent& incumbent,
                                  Budget& budget) {
  constexpr double kDigits = 12;  // of a whole solve
  const bool is_small = problem_.size() <= kFewVariables;
  const double trial = kTrialProducts * product_cost_;
  const bool takes_steps =
      origin != Origin::vertex && !point_.quality.passes() && suits_gradient_steps();
  const bool sweeps = origin == Origin::diagonal && !takes_steps && !facts_.has_cheap_factor() &&
                      BlockDescent::suits(problem_) && !facts_.is_weakly_coupled();
  const auto affords_exchange = [&](double setup) { return exchange_setup_cost() <= setup; };
  const auto starts_by_exchange = [&] {
    if (origin == Origin::diagonal && !sweeps) return false;
    const bool is_rough = sweeps && !point_.quality.passes();
    return exchange_holds_point_ || affords_exchange(is_small   ? work
                                                     : is_rough ? trial / 2
                                                                : kCheapSetup * product_cost_);
  };
  const auto is_loop_cheap = [&] {
    if (!loop_ && !is_small && problem_.has_proven_gap) facts_.loop_cost().order(problem_);
    return !loop_ && facts_.allows_shortcuts() && facts_.has_cheap_factor();
  };
  const double per_digit = kShareOfLoop * facts_.loop_cost().at_least();
  first_gap_ = point_.quality.gap + kTiny;
  return (takes_steps && run_gradient(work / kDigits, incumbent, budget)) ||
         (sweeps && run_block_descent(incumbent, budget)) ||
         (starts_by_exchange() &&
          run_exchange(is_small || origin == Origin::guess ? work : trial, incumbent, budget)) ||
         run_projected_newton(kInfinity, trial, incumbent, budget) ||
         (!affords_exchange(work / 2) &&
          run_projected_newton(per_digit, work / 2, incumbent, budget)) ||
         (!is_loop_cheap() && affords_exchange(work / 2) && run_exchange(work, incumbent, budget));
}

// A small problem starts at the vertex that would be best if H were diagonal. So does one whose
// long groups and strongly coupled H suggest a small support. Others start at the answer for that
// H.
SimplexStages::Origin SimplexStages::start_cold() {
  const Hessian& H = *problem_.H;
  const auto free =
      problem_.is_plain ? 0 : (problem_.lb.array() < 0 && problem_.ub.array() > 0).count();
  const bool is_small = problem_.size() <= kFewVariables;
  if (!H.is_operator() && !suits_gradient_steps() &&
      (is_small || (!facts_.has_cheap_factor() && free <= kFewVariables &&
                    problem_.size() >= Offset{kLongGroups} * problem_.groups.count() &&
                    !facts_.is_weakly_coupled()))) {
    Indices order;
    problem_.fill_greedily(problem_.c + problem_.extent / 2 * H.diagonal(), point_.x, order);
    if (is_small || (point_.x.array() == problem_.ub.array()).count() <= kFewCaps) {
      return Origin::vertex;
    }
  }
  newton_.begin();
  newton_.solve_diagonal(point_);
  return Origin::diagonal;
}

void SimplexStages::run(Start start, Incumbent& incumbent, Budget& budget) {
  least_gap_ = kInfinity;
  best_quality_ = {};
  loop_.reset();
  stage_ = nullptr;
  newton_.end();
  exchange_holds_point_ = exchange_holds_point_ && start.is_last_answer && start.guess != nullptr;
  const Origin origin = start.guess != nullptr ? Origin::guess : start_cold();
  if (exchange_holds_point_) {
    point_.x = exchange_.x();
  } else if (origin == Origin::guess) {
    facts_.groups()->embed(start.guess->x, point_.x);
    problem_.repair(point_.x);
  }
  measure();
  if (origin == Origin::guess && !point_.quality.passes() &&
      !(point_.quality.gap < 2 * kFarOff * point_.terms)) {
    best_quality_ = {};
    return;
  }
  // On a small problem the exchange method wins whatever the face, so it is given all that it
  // needs.
  const double share = problem_.size() <= kFewVariables ? 10 : kShareOfLoop;
  follow_stages(origin, share * facts_.loop_cost().at_most(), incumbent, budget);
}

bool SimplexStages::finish(const Vector& x, bool last, Source loop, Incumbent& incumbent,
                           Budget& budget) {
  loop_ = loop;
  newton_.end();
  exchange_holds_point_ = false;
  problem_.repair(point_.x = x);
  measure();
  return follow_stages(Origin::guess, (last ? 2 : 0.2) * facts_.loop_cost().at_most(), incumbent,
                       budget);
}

}  // namespace fastpdip::detail
