#include "driver/one_row_path.hpp"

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

std::unique_ptr<OneRowPath> OneRowPath::recognise(const Problem& problem, const Presolve& presolve,
                                                  const Settings& settings) {
  const bool is_default = settings.linear_solver == LinearSolver::automatic &&
                          settings.method == Method::mehrotra && polishes(settings);
  // Without curvature, a'x jumps past the limit.
  const bool is_curved = (problem.H().diagonal().array() > 0).all();
  if (!is_default || !is_curved || !problem.labels.empty() ||
      problem.variables() < kLeastVariables) {
    return nullptr;
  }
  for (const int row : overlapping_rows(problem, presolve)) {
    auto path = std::make_unique<OneRowPath>(problem, row, settings);
    if (path->simplex_) return path;
  }
  return nullptr;
}

OneRowPath::OneRowPath(const Problem& problem, int row, const Settings& settings)
    : problem_(problem),
      row_(row),
      a_(problem.C().transpose() * Vector::Unit(problem.rows(), row)),
      relaxed_(without_row(problem, row)),
      presolve_(relaxed_),
      check_(problem, Tolerance(settings)) {
  check_.set_units(Vector::Zero(problem.variables()), 0);
  if (presolve_.contradiction()) return;
  if (auto form = SimplexForm::recognise(relaxed_, presolve_)) {
    simplex_ = std::make_unique<SimplexPath>(std::move(form), quiet_, ordering_);
  }
}

// One iteration, measured on the whole problem.
std::optional<OneRowPath::Trial> OneRowPath::evaluate(double y, Start start, Monitor& monitor,
                                                      Answer& answer) {
  if (monitor.iterations() > 0) monitor.begin_iteration();
  relaxed_.q = problem_.q + y * a_;
  simplex_->update_q();
  Monitor unseen(quiet_, monitor.runtime(), nullptr);
  simplex_->solve(start, unseen, inner_);
  monitor.runtime().enforce_time_limit();
  if (inner_.status != Status::optimal && inner_.status != Status::time_limit) return std::nullopt;
  answer = inner_;
  answer.solution.y[row_] = y;
  check_.multiply(answer.solution.x);
  answer.quality = check_.measure(answer.solution);
  if (inner_.status == Status::time_limit) throw Halt{Status::time_limit};
  monitor.end_iteration(answer.quality, true);
  return Trial{y, a_.dot(answer.solution.x)};
}

// The y at which the row's term is as large as the objective's own.
double OneRowPath::first_step(const Vector& x) const {
  const double terms =
      problem_.H().diagonal().dot(x.cwiseAbs2()) + problem_.q.cwiseProduct(x).lpNorm<1>();
  return terms / (largest(a_) * x.lpNorm<1>() + kTiny);
}

bool OneRowPath::meets(double limit, const Trial& trial, const Answer& answer) const {
  return std::abs(trial.activity - limit) <=
         kOnTheLimit * a_.cwiseProduct(answer.solution.x).lpNorm<1>();
}

// Secant steps from the guess's y, for as long as they stay near it.
bool OneRowPath::search_nearby(const Solution& guess, Monitor& monitor, Answer& answer) {
  const double first = guess.y[row_],
               limit = first > 0 ? problem_.upper[row_] : problem_.lower[row_];
  if (first == 0 || std::isinf(limit)) return false;
  std::optional<Trial> trial = evaluate(first, {&guess, false}, monitor, answer);
  for (int trials = 1; trial && trials < kMostNearbyTrials; ++trials) {
    if (meets(limit, *trial, answer)) return answer.quality.passes();
    const Trial last = *trial;
    const double next =
        slope_ < 0 ? last.y + (limit - last.activity) / slope_ : last.y * (1 + kProbe);
    if (!(next / first > 1 / kNearby && next / first < kNearby)) break;
    trial = evaluate(next, {&inner_.solution, true}, monitor, answer);
    if (trial) slope_ = (trial->activity - last.activity) / (trial->y - last.y);
  }
  return false;
}

bool OneRowPath::search_from_zero(Start start, Monitor& monitor, Answer& answer) {
  slope_ = 0;
  std::optional<Trial> last = evaluate(0, start, monitor, answer);
  if (!last) return false;
  const double limit =
      std::min(std::max(last->activity, problem_.lower[row_]), problem_.upper[row_]);
  if (limit == last->activity) return answer.quality.passes();

  // In terms of |y|, the root lies between these.
  const double sign = last->activity > limit ? 1 : -1;
  double short_of = 0, beyond = kInfinity, next = first_step(answer.solution.x);
  for (int trials = 1, widenings = 0; trials < kMostTrials && widenings < kMostWidenings;
       ++trials) {
    const std::optional<Trial> trial =
        evaluate(sign * next, {&inner_.solution, true}, monitor, answer);
    if (!trial) return false;
    slope_ = (trial->activity - last->activity) / (trial->y - last->y);
    if (meets(limit, *trial, answer)) break;
    const double excess = trial->activity - limit, secant = sign * (trial->y - excess / slope_);
    (sign * excess > 0 ? short_of : beyond) = next;
    const double ceiling = std::isinf(beyond) ? kWidening * next : beyond;
    const double safe = std::isinf(beyond) ? ceiling : (short_of + beyond) / 2;
    next = secant > short_of && secant < ceiling ? secant : safe;
    widenings += static_cast<int>(next == ceiling);
    last = trial;
  }
  return answer.quality.passes();
}

bool OneRowPath::solve(Start start, Monitor& monitor, Answer& answer) {
  // The guess may be the answer that the search overwrites.
  if (start.guess != nullptr) guess_ = *start.guess;
  try {
    if (start.guess == nullptr) return search_from_zero({}, monitor, answer);
    return search_nearby(guess_, monitor, answer) ||
           search_from_zero({&guess_, false}, monitor, answer);
  } catch (const Halt& halt) {
    answer.status = halt.status;
    return true;
  }
}

}  // namespace fastpdip::detail
