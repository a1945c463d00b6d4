#include "methods/active_set/side_rows.hpp"

#include <algorithm>
#include <utility>

#include "hessian/low_rank_hessian.hpp"
#include "linalg/kernels.hpp"

namespace fastpdip::detail {
namespace {

constexpr int kMostEarlyRounds = 6, kMostUpdates = 8;
constexpr int kMostBatch = 256;
constexpr double kFaceGrowth = 0.6;
constexpr int kBlockFailures = 2;
constexpr int kSweeps = 30;
constexpr double kLeastRowTerms = 1e-3;  // of what a typical x would give
// A smaller relative change of the penalty term in one round counts as none.
constexpr double kStuckChange = 1e-6;

}  // namespace

SideRows::SideRows(Facts& facts)
    : FaceAttempt(facts), most_work_(facts.most_work()), rows_(presolve_) {}

void SideRows::weigh() {
  const int n = problem_.variables();
  const Vector& diagonal = problem_.H().diagonal();
  const double mean = diagonal.lpNorm<1>() / n, slope = problem_.q.lpNorm<1>() / n;
  const Eigen::ArrayXd width = presolve_.ub() - presolve_.lb();
  double extent = largest(problem_.lower.cwiseMax(-problem_.upper).cwiseMax(0));
  if (extent == 0) extent = width.isFinite().select(width, 0).maxCoeff();
  const double linear = slope / (extent > 0 ? extent : 1), typical = mean > 0     ? mean
                                                                     : linear > 0 ? linear
                                                                                  : 1;
  weight_ = (diagonal.array() > 0).select(diagonal, typical).cwiseSqrt();
  rows_.weigh(weight_);
}

// A cold start is x = 0, where a variable with lb < 0 < ub is free. If the diagonal Newton step
// -q_j / H_jj carries most such variables to a bound, those start on that bound instead.
void SideRows::hold_steep_variables() {
  const Vector &lb = presolve_.lb(), &ub = presolve_.ub();
  const Vector aim = (-problem_.q.cwiseQuotient(weight_.cwiseAbs2())).cwiseMax(lb).cwiseMin(ub);
  const auto is_free = lb.array() < 0 && ub.array() > 0;
  const auto is_steep = is_free && (aim.array() == lb.array() || aim.array() == ub.array());
  if (2 * is_steep.count() > is_free.count()) point_.x = is_steep.select(aim, point_.x);
}

// False if the first factor alone would take much of the work allowed.
bool SideRows::place_start(const Solution* guess) {
  point_.x = guess != nullptr ? guess->x : Vector::Zero(problem_.variables());
  point_.x = point_.x.cwiseMax(presolve_.lb()).cwiseMin(presolve_.ub());
  if (guess == nullptr) hold_steep_variables();
  const auto free =
      (point_.x.array() > presolve_.lb().array() && point_.x.array() < presolve_.ub().array())
          .count();
  if (4 * cholesky_cost(static_cast<double>(free + length(rows_.inequalities))) > most_work_) {
    return false;
  }
  point_.y.setZero(problem_.rows());
  point_.multiply(problem_);
  rows_.start(point_, guess, free);
  return true;
}

// Lists the violators: variables on a bound whose reduced cost points off it. Returns how many free
// ones are not yet stationary.
int SideRows::find_violators() {
  const Vector &x = point_.x, &g = point_.reduced, &lb = presolve_.lb(), &ub = presolve_.ub();
  const double spread = weight_.cwiseProduct(x).norm();
  noise_ = kRoundOff *
           (point_.product.cwiseAbs() + problem_.q.cwiseAbs() + g.cwiseAbs() + spread * weight_);
  score_.resize(x.size());
  violators_.clear();
  int unsettled = 0;
  for (int j = 0; j < length(x); ++j) {
    if (!((g[j] < 0 ? x[j] < ub[j] : x[j] > lb[j]) && std::abs(g[j]) > noise_[j])) continue;
    if (x[j] > lb[j] && x[j] < ub[j]) {
      unsettled += static_cast<int>(std::abs(g[j]) > 16 * noise_[j]);
    } else {
      violators_.push_back(j);
      score_[j] = std::abs(g[j]) / weight_[j];
    }
  }
  return unsettled;
}

void SideRows::choose_working_set() {
  chosen_.clear();
  for (int j = 0; j < problem_.variables(); ++j) {
    if (point_.x[j] > presolve_.lb()[j] && point_.x[j] < presolve_.ub()[j]) chosen_.push_back(j);
  }
  batch_ = std::max(batch_, static_cast<int>(kFaceGrowth * length(chosen_)));
  Indices entering = violators_;
  keep_highest(entering, batch_, score_);
  chosen_.insert(chosen_.end(), entering.begin(), entering.end());
  std::sort(chosen_.begin(), chosen_.end());
}

// K = H + A' sigma A on the working set, with a low-rank H's loadings as further rows.
void SideRows::assemble() {
  const int count = length(chosen_), size = count + length(rows_.inequalities),
            m = length(rows_.rows);
  const auto* low_rank = as_low_rank(problem_.H());
  const int rank = low_rank != nullptr ? low_rank->rank() : 0;
  small_.resize(size);
  block_.setZero(size, m);
  const Block K = small_.matrix();

  for (int k = 0; k < count; ++k) {
    const int j = chosen_[k];
    problem_.visit_column(j, [&](int i, double value) {
      if (rows_.place[i] >= 0) block_(k, rows_.place[i]) = value;
    });
  }
  for (int k = count; k < size; ++k) block_(k, rows_.inequalities[k - count]) = -1;
  if (low_rank == nullptr) hessian_.build(problem_.H(), {chosen_, {}}, {});
  const Block entries = hessian_.lower();
  for (int k = 0; k < size; ++k) {
    const int top = std::max(k - kPanelColumns, 0),
              held = low_rank == nullptr ? std::max(count, k) : k;
    std::fill(&K(top, k), &K(k, k), 0.0);
    if (held > k) std::copy_n(&entries(k, k), held - k, &K(k, k));
    std::fill_n(&K(0, k) + held, size - held, 0.0);
    if (k < count && low_rank != nullptr) K(k, k) = low_rank->d()[chosen_[k]];
  }
  const auto row_or_factor = [&](int i, Eigen::Ref<Vector> u) {
    if (i < m) u = std::sqrt(rows_.sigma[i]) * block_.col(i);
    if (i >= m) u.head(count) = low_rank->loadings().row(i - m)(chosen_);
  };
  add_gram(m + rank, row_or_factor, K);
  for (int k = 0; k < size; ++k) {
    small_.least_pivot[k] =
        kRoundOff * (std::abs(K(k, k)) + (k < count ? std::pow(weight_[chosen_[k]], 2) : 0));
  }
  small_.lb << presolve_.lb()(chosen_), problem_.lower(rows_.rows)(rows_.inequalities);
  small_.ub << presolve_.ub()(chosen_), problem_.upper(rows_.rows)(rows_.inequalities);
  small_.x << point_.x(chosen_), rows_.slack(rows_.inequalities);
  small_.begin();
  work_ += 1.0 * size * size * (6 + (m + rank) / 12.0) + 8.0 * size * m;
}

void SideRows::add_to_multipliers(const Vector& change) {
  rows_.multipliers += change;
  kernels().add_columns(small_.size(), length(rows_.rows), block_.data(), small_.size(), nullptr,
                        change.data(), small_.gradient.data());
}

// Minimises the augmented Lagrangian on the working set, and adds sigma (A dx - ds) to y. Computing
// y from Ax instead would magnify the round-off of Ax by sigma.
void SideRows::minimise_lagrangian() {
  const Vector& moves = uses_coordinate_descent() ? small_.sweep_coordinates(kSweeps)
                                                  : small_.minimise(work_limit_ - work_);
  change_.resize(length(rows_.rows));
  kernels().dot_columns(small_.size(), length(rows_.rows), block_.data(), small_.size(),
                        moves.data(), change_.data());
  rows_.residual += change_;
  rows_.multipliers += rows_.sigma.cwiseProduct(change_);
}

// Where block pivots have failed on a large face, coordinate descent is used until the face has
// settled, because single pivots would be too many.
bool SideRows::uses_coordinate_descent() const {
  return !rows_.is_final() && small_.block_failures_allowed <= 0 && length(chosen_) > kFewVariables;
}

double SideRows::relative_error() const {
  const double terms = largest(point_.product) + largest(problem_.q);
  return std::max(rows_.worst_violation(), largest(point_.reduced(violators_)) / terms);
}

void SideRows::solve_small_problem() {
  const int count = length(chosen_);
  small_.gradient << point_.reduced(chosen_), -rows_.multipliers(rows_.inequalities);
  const double spread = weight_.cwiseProduct(point_.x).norm();
  small_.noise << noise_(chosen_),
      kRoundOff * spread * rows_.unit_sigma(rows_.inequalities).cwiseSqrt();
  if (std::exchange(rows_.owes_update, false)) add_to_multipliers(rows_.update());
  minimise_lagrangian();
  if (small_.only_block_pivots && !small_.is_factored()) return;
  rows_.terms = block_.cwiseAbs().transpose() * small_.x.cwiseAbs() + rows_.slack.cwiseAbs() +
                (kLeastRowTerms * spread + kTiny) * rows_.unit_sigma.cwiseSqrt().cwiseInverse();
  for (int update = 0;
       rows_.is_final() && update < kMostUpdates && rows_.worst_violation() > kRoundOff / 16;
       ++update) {
    const double before = rows_.penalty_term();
    const Vector increment = rows_.update();
    add_to_multipliers(increment);
    minimise_lagrangian();
    if (rows_.penalty_term() < before / 4) continue;
    rows_.multipliers -= increment;  // the working set cannot meet the rows
    break;
  }
  point_.x(chosen_) = small_.x.head(count);
  rows_.slack(rows_.inequalities) = small_.x.tail(length(rows_.inequalities));
}

void SideRows::adjust_penalty(int round) {
  const int violators = length(violators_), size = length(chosen_);
  const bool has_settled =
      uses_coordinate_descent()
          ? 12.0 * violators < size ||
                (2 * violators < size && 5.0 * violators > 3.0 * last_violators_)
          : violators <= batch_ || round >= kMostEarlyRounds;
  if (rows_.raise_penalty(has_settled)) ++small_.block_failures_allowed;
  last_violators_ = violators;
}

// A warm start is no better than a cold one if it has more violators than nonzeros, or if its
// reduced costs are about as large as the terms that should cancel in them.
bool SideRows::is_far_off() const {
  if (length(violators_) > std::max<Offset>(kLeastBatch, (point_.x.array() != 0).count())) {
    return true;
  }
  double slopes = 0, terms = 0;
  for (int j = 0; j < problem_.variables(); ++j) {
    if (point_.bound_multiplier(presolve_, j) != 0) continue;
    slopes += std::abs(point_.reduced[j]) / weight_[j];
    terms += (std::abs(point_.product[j]) + std::abs(problem_.q[j])) / weight_[j];
  }
  return slopes > kFarOff * terms;
}

// With a very sparse H, most variables that enter stay free. This estimates the final number of
// free variables, and returns whether a few factorisations of that size exceed the work that is
// left.
bool SideRows::face_will_exceed_budget() const {
  constexpr double kFactors = 6;
  if (!problem_.H().is_very_sparse()) return false;
  const auto free =
      (small_.x.array() > small_.lb.array() && small_.x.array() < small_.ub.array()).count();
  return kFactors * cholesky_cost(static_cast<double>(free) *
                                  (1 + length(violators_) / (2.0 * small_.size()))) >
         work_limit_ - work();
}

void SideRows::take_round(int round) {
  const bool is_early = !rows_.is_final();
  if (is_early && round > 0 && !small_.only_block_pivots) adjust_penalty(round);
  if (is_early || round == 0 || !violators_.empty()) {
    choose_working_set();
    assemble();
  }
  last_chosen_x_ = point_.x(chosen_);
  // A large first face that block pivots cannot shrink is singular or nearly so.
  small_.only_block_pivots = round == 0 && length(chosen_) > kFewVariables && violators_.empty();
  solve_small_problem();
  if (small_.only_block_pivots && !small_.is_factored()) {
    rows_.restart_penalty();
    small_.block_failures_allowed = 0;
  }
  // A variable that moves to its other bound does not enlarge the free set, so the next batch may
  // be twice the number of those.
  const Vector moves = point_.x(chosen_) - last_chosen_x_;
  const auto crossed =
      (moves.array().abs() == (presolve_.ub()(chosen_) - presolve_.lb()(chosen_)).array()).count();
  batch_ = std::clamp(2 * static_cast<int>(crossed), kLeastBatch, kMostBatch);
  has_moved_ = !moves.isZero(0);
  if (uses_coordinate_descent()) {
    Vector moved = Vector::Zero(problem_.variables()), product(moved.size());
    moved(chosen_) = moves;
    problem_.H().multiply(moved.data(), product.data());
    point_.product += product;
    point_.multiply_rows(problem_);
  } else {
    point_.multiply(problem_);
  }
  rows_.measure(point_);
  work_ += problem_.H().product_cost() / 4 + 3.0 * static_cast<double>(problem_.C().nonZeros()) +
           60.0 * problem_.variables();
}

bool SideRows::begin(const Solution* guess) {
  has_point_ = false;
  work_at_start_ = work();
  work_limit_ = work_at_start_ + most_work_;
  weigh();
  if (!place_start(guess)) return false;
  batch_ = kLeastBatch;
  last_penalty_term_ = kInfinity;
  small_.block_failures_allowed = kBlockFailures;
  chosen_.clear();
  return true;
}

// While the penalty is small, the multipliers get one first-order update in each round. At the
// final penalty `solve_small_problem` has updated them. Returns whether the point is finite.
bool SideRows::price() {
  if (!rows_.is_final()) {
    rows_.multipliers += rows_.update();
    rows_.owes_update = false;
  }
  point_.y(rows_.rows) = rows_.multipliers;
  point_.price(problem_);
  return std::isfinite(point_.reduced.sum() + point_.x.sum());
}

// With the rows met and every violator in the next batch, going on is likely to cost less than the
// next method, so the limit is doubled.
bool SideRows::can_afford_round(int round) {
  if (round > 1 && length(violators_) <= batch_ && rows_.are_met()) {
    work_limit_ = work_at_start_ + 2 * most_work_;
  }
  return !(work() > work_limit_ || (round > 1 && face_will_exceed_budget()));
}

// Where the rows cannot be met, x changes by round-off alone, and so does the penalty term.
bool SideRows::is_stuck(int round) {
  const double term = rows_.penalty_term();
  const double change = std::abs(term - std::exchange(last_penalty_term_, term));
  return round > 0 && (!has_moved_ || (rows_.worst_violation() > kRoundOff / kStuckChange &&
                                       change < kStuckChange * term));
}

void SideRows::run(Start start, Incumbent& incumbent, Budget& budget) {
  if (!begin(start.guess)) return;
  for (int round = 0, idle = 0; idle < kPatience && budget.has_spare_iterations(); ++round) {
    has_point_ = price();
    if (!has_point_) return;
    if (round > 0) budget.end_iteration(point_.figures(problem_, presolve_), true);
    const bool is_stationary = find_violators() == 0 || idle > 0;
    if (round == 0 && start.guess != nullptr && rows_.is_final() && is_far_off()) {
      has_point_ = false;
      return;
    }
    if (violators_.empty() && is_stationary && rows_.are_met() && offer(incumbent)) return;
    if (round > 0 && incumbent.wants_early(relative_error()) &&
        incumbent.offer(point_, kActiveSetSource).passes()) {
      return;
    }
    if (!can_afford_round(round)) break;
    const bool is_idle = is_stuck(round) || violators_.empty();
    idle += static_cast<int>(is_idle && rows_.is_final());
    budget.begin_iteration();
    take_round(round);
  }
  // If the rows cannot be met, sigma times their residual tends to a Farkas vector.
  Vector y = Vector::Zero(problem_.rows());
  y(rows_.rows) = rows_.update();
  incumbent.offer_farkas(y, point_.plausible_sizes(), kActiveSetSource);
}

// A row off its limits has no multiplier, and a variable within round-off of a bound is on it.
bool SideRows::offer(Incumbent& incumbent) {
  for (const int k : rows_.inequalities) {
    const int i = rows_.rows[k];
    if (rows_.slack[k] != problem_.limit(i, rows_.multipliers[k])) point_.y[i] = 0;
  }
  if (point_.snap(presolve_, weight_, 16 * kEpsilon) || !rows_.is_final()) {
    point_.multiply(problem_);
  }
  point_.price(problem_);
  return incumbent.offer(point_, kActiveSetSource).passes();
}

}  // namespace fastpdip::detail
