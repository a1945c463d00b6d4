#include "methods/one_row.hpp"

#include <algorithm>
#include <cmath>

namespace fastpdip::detail {
namespace {

constexpr int kLeastVariables = 30;  // a smaller problem's factorisations cost next to nothing
// Steps outward until the limit is bracketed, and in all: about the cost of the general path.
constexpr int kMostWidenings = 7, kMostTrials = 25;
constexpr double kWidening = 8;
// A warm start is followed for this many trials, and within this factor of its y.
constexpr int kMostNearbyTrials = 6;
constexpr double kNearby = 2;
constexpr double kProbe = 1e-3;  // of y: a step that is likely to stay on the same linear piece
constexpr double kOnTheLimit = 1e-13;  // of the row's terms

Problem without_row(Problem problem, int row) {
  problem.lower[row] = -kInfinity;
  problem.upper[row] = kInfinity;
  return problem;
}

/// The rows that share the first variable to be in two. None if a variable is in more.
Indices overlapping_rows(const Problem& problem, const Presolve& presolve) {
  Indices overlap, rows;
  for (int j = 0; j < problem.variables(); ++j) {
    rows.clear();
    for (SparseMatrix::InnerIterator entry(problem.C(), j); entry; ++entry) {
      if (presolve.keeps(entry.index())) rows.push_back(entry.index());
    }
    if (rows.size() > 2) return {};
    if (rows.size() == 2 && overlap.empty()) overlap = {rows[1], rows[0]};
  }
  return overlap;
}

}  // namespace

std::unique_ptr<OneRow> OneRow::recognise(const Problem& problem, const Presolve& presolve,
                                          const Settings& settings) {
  const bool is_default = settings.linear_solver == LinearSolver::automatic &&
                          settings.method == Method::automatic && polishes(settings);
  // Without curvature, a'x jumps past the limit.
  const bool is_curved = (problem.H().diagonal().array() > 0).all();
  if (!is_default || !is_curved || !problem.labels.empty() ||
      problem.variables() < kLeastVariables) {
    return nullptr;
  }
  for (const int row : overlapping_rows(problem, presolve)) {
    auto path = std::make_unique<OneRow>(problem, row);
    if (path->simplex_) return path;
  }
  return nullptr;
}

OneRow::OneRow(const Problem& problem, int row)
    : problem_(problem),
      row_(row),
      a_(problem.C().transpose() * Vector::Unit(problem.rows(), row)),
      relaxed_(without_row(problem, row)),
      presolve_(relaxed_),
      units_(relaxed_, presolve_),
      inner_(relaxed_, presolve_, units_, Tolerance(defaults_)) {
  if (presolve_.contradiction()) return;
  auto form = SimplexForm::recognise(relaxed_, presolve_);
  if (!form || form->contradiction()) return;
  simplex_ = std::make_unique<SimplexMethods>(
      Context{relaxed_, presolve_, units_, defaults_, ordering_}, std::move(form));
}

// One iteration, with figures for the whole problem.
std::optional<OneRow::Trial> OneRow::evaluate(double y, Start start, Budget& budget) {
  budget.begin_iteration();
  relaxed_.q = problem_.q + y * a_;
  simplex_->form->update_q();
  units_.renew(start.guess != nullptr);
  Budget rounds(defaults_, budget.runtime());
  inner_.begin();
  try {
    follow(simplex_->plan(defaults_), start, inner_, rounds);
  } catch (const Halt& halt) {
    if (halt.limit == Limit::time) throw;
    Runtime::enforce_time_limit();
  }
  budget.add_work(rounds.work());
  if (!inner_.is_settled()) return std::nullopt;
  point_ = inner_.verdict().point;
  point_.y[row_] = y;
  const double activity = a_.dot(point_.x);
  Figures figures = inner_.verdict().quality;
  figures.objective -= y * activity;
  figures.primal_residual = std::max(
      {figures.primal_residual, activity - problem_.upper[row_], problem_.lower[row_] - activity});
  if (y != 0)
    figures.gap += std::abs(y * (activity - (y > 0 ? problem_.upper : problem_.lower)[row_]));
  budget.end_iteration(figures, true);
  return Trial{y, activity};
}

bool OneRow::offer(Verifier& verifier) {
  Solution candidate = point_;
  return point_.x.size() > 0 && verifier.judge(candidate, inner_.verdict().source).passes();
}

// The y at which the row's term is as large as the objective's own.
double OneRow::first_step(const Vector& x) const {
  const double terms =
      problem_.H().diagonal().dot(x.cwiseAbs2()) + problem_.q.cwiseProduct(x).lpNorm<1>();
  return terms / (largest(a_) * x.lpNorm<1>() + kTiny);
}

bool OneRow::meets(double limit, const Trial& trial) const {
  return std::abs(trial.activity - limit) <= kOnTheLimit * a_.cwiseProduct(point_.x).lpNorm<1>();
}

// Secant steps from the guess's y, for as long as they stay near it.
bool OneRow::search_nearby(const Solution& guess, Verifier& verifier, Budget& budget) {
  const double first = guess.y[row_],
               limit = first > 0 ? problem_.upper[row_] : problem_.lower[row_];
  if (first == 0 || std::isinf(limit)) return false;
  std::optional<Trial> trial = evaluate(first, {&guess, false}, budget);
  for (int trials = 1; trial && trials < kMostNearbyTrials; ++trials) {
    if (meets(limit, *trial)) return offer(verifier);
    const Trial last = *trial;
    const double next =
        slope_ < 0 ? last.y + (limit - last.activity) / slope_ : last.y * (1 + kProbe);
    if (!(next / first > 1 / kNearby && next / first < kNearby)) break;
    trial = evaluate(next, {&point_, true}, budget);
    if (trial) slope_ = (trial->activity - last.activity) / (trial->y - last.y);
  }
  return false;
}

bool OneRow::search_from_zero(Start start, Verifier& verifier, Budget& budget) {
  slope_ = 0;
  std::optional<Trial> last = evaluate(0, start, budget);
  if (!last) return false;
  const double limit =
      std::min(std::max(last->activity, problem_.lower[row_]), problem_.upper[row_]);
  if (limit == last->activity) return offer(verifier);

  // In terms of |y|, the root lies between these.
  const double sign = last->activity > limit ? 1 : -1;
  double short_of = 0, beyond = kInfinity, next = first_step(point_.x);
  for (int trials = 1, widenings = 0; trials < kMostTrials && widenings < kMostWidenings;
       ++trials) {
    const std::optional<Trial> trial = evaluate(sign * next, {&point_, true}, budget);
    if (!trial) return false;
    slope_ = (trial->activity - last->activity) / (trial->y - last->y);
    if (meets(limit, *trial)) break;
    const double excess = trial->activity - limit, secant = sign * (trial->y - excess / slope_);
    (sign * excess > 0 ? short_of : beyond) = next;
    const double ceiling = std::isinf(beyond) ? kWidening * next : beyond;
    const double safe = std::isinf(beyond) ? ceiling : (short_of + beyond) / 2;
    next = secant > short_of && secant < ceiling ? secant : safe;
    widenings += static_cast<int>(next == ceiling);
    last = trial;
  }
  return offer(verifier);
}

// A row that it gave up on, such as an infeasible one, is not searched again from a guess.
void OneRow::run(Start start, Verifier& verifier, Budget& budget) {
  point_.x.resize(0);
  if (start.guess != nullptr && gave_up_) return;
  gave_up_ = !(start.guess != nullptr && search_nearby(*start.guess, verifier, budget)) &&
             !search_from_zero({start.guess, false}, verifier, budget);
}

}  // namespace fastpdip::detail
