#include "outer/path_tracer.hpp"

#include "runtime/memory.hpp"

namespace fastpdip::detail {
namespace {

constexpr double kPathNoise = 1e-12;  // of a quantity's terms
constexpr double kSameSlope = 1e-9, kSlopeResidual = 1e-9;
constexpr int kMostSwapRounds = 4, kStepsPerConstraint = 100;

}  // namespace

PathTracer::PathTracer(Problem problem, Vector direction, const Settings& settings,
                       const Runtime& runtime)
    : problem_(std::move(problem)),
      q_(problem_.q),
      d_(std::move(direction)),
      presolve_(problem_),
      incumbent_(presolve_, Tolerance(settings)),
      settings_(settings),
      runtime_(runtime),
      system_(problem_),
      n_(problem_.variables()),
      constraints_(n_ + problem_.rows()),
      activities_(constraints_),
      held_(constraints_, 1) {}

void PathTracer::measure(FacePoint& point, const Vector& cost, Noise& noise) const {
  const Vector& root = problem_.hessian->root;
  const double extent = largest(point.x), spread = root.cwiseProduct(point.x).norm();
  point.multiply(problem_);
  point.reduced = point.product + cost;
  noise.value.setConstant(constraints_, kPathNoise * extent);
  noise.value.tail(problem_.rows()).setZero();
  noise.multiplier.setConstant(constraints_, kInfinity);
  for (int j = 0; j < n_; ++j) {
    double terms = root[j] * spread + std::abs(cost[j]) + (&point == &point_ ? std::abs(q_[j]) : 0);
    problem_.visit_column(j, [&](int i, double entry) {
      point.reduced[j] += entry * point.y[i];
      terms += std::abs(entry * point.y[i]);
      noise.value[n_ + i] = std::max(noise.value[n_ + i], std::abs(entry) * kPathNoise * extent);
    });
    noise.multiplier[j] = kPathNoise * terms;
    problem_.visit_column(j, [&](int i, double entry) {
      if (terms > 0 && point.y[i] != 0) {
        noise.multiplier[n_ + i] =
            std::min(noise.multiplier[n_ + i], kPathNoise * terms / std::abs(entry));
      }
    });
  }
}

void PathTracer::classify() {
  for (int c = 0; c < constraints_; ++c) {
    Activity& activity = activities_[c] = {};
    if (!presolve_.counts(c)) continue;
    const double at = point_.value(c), near = noise_.value[c];
    activity.side = presolve_.upper(c) - at <= near ? 1 : at - presolve_.lower(c) <= near ? -1 : 0;
    activity.is_strong =
        presolve_.is_equality(c) || activity.side * point_.multiplier(c) > noise_.multiplier[c];
  }
}

Findings PathTracer::solve(const Problem& problem) const {
  Budget budget(settings_, runtime_);
  Findings findings = solve_nested(Presolve(problem), settings_, nullptr, budget);
  if (findings.limit == Limit::time) throw Halt{Limit::time};
  Runtime::enforce_time_limit();
  return findings;
}

bool PathTracer::solve_afresh() {
  const Findings findings = solve(problem_);
  status_ = findings.status;
  if (status_ != Status::optimal) return false;
  point_.x = findings.point.x;
  point_.y = findings.point.y;
  for (int i = 0; i < problem_.rows(); ++i) point_.y[i] = presolve_.keeps(i) ? point_.y[i] : 0;
  measure(point_, problem_.q, noise_);
  classify();
  return true;
}

// Puts the point on the limits that it has reached and has it verified, or else solves anew.
bool PathTracer::settle() {
  point_.snap(presolve_, Vector::Ones(n_), kPathNoise);
  measure(point_, problem_.q, noise_);
  classify();
  for (int i = 0; i < problem_.rows(); ++i) {
    point_.y[i] = activities_[n_ + i].is_strong ? point_.y[i] : 0;
  }
  incumbent_.begin();
  incumbent_.offer(point_, {});
  return incumbent_.is_settled() || solve_afresh();
}

bool PathTracer::find_slope_by_swaps() {
  for (int round = 0; round < kMostSwapRounds; ++round) {
    Indices free, rows;
    for (int c = 0; c < constraints_; ++c) {
      held_[c] = static_cast<char>(activities_[c].is_strong ||
                                   (activities_[c].side != 0 && held_[c] != 0));
      if (c < n_ && held_[c] == 0) free.push_back(c);
      if (c >= n_ && held_[c] != 0) rows.push_back(c - n_);
    }
    system_.factor(free, rows);
    system_.solve(-d_, Vector::Zero(problem_.rows()), slope_.x, slope_.y);
    // On a vertex, or where d is orthogonal to the face, all of the slope is round-off.
    const Vector& root = problem_.hessian->root;
    if (!(root.cwiseProduct(slope_.x).squaredNorm() >
          kPathNoise * kPathNoise *
              (root.array() > 0 && slope_.x.array() != 0)
                  .select(d_.cwiseQuotient(root), 0)
                  .squaredNorm())) {
      slope_.x.setZero();
    }
    measure(slope_, d_, slope_noise_);
    int swaps = 0;
    for (int c = 0; c < constraints_; ++c) {
      const Activity activity = activities_[c];
      const double rate = slope_.multiplier(c), noise = slope_noise_.multiplier[c];
      if (c < n_ && held_[c] == 0 && !(std::abs(rate) <= kSlopeResidual / kPathNoise * noise)) {
        return false;
      }
      if (activity.is_strong || activity.side == 0) continue;
      if (held_[c] != 0 ? activity.side * rate >= -noise
                        : activity.side * slope_.value(c) <= slope_noise_.value[c]) {
        continue;
      }
      held_[c] = static_cast<char>(held_[c] == 0);
      ++swaps;
    }
    if (swaps == 0) return true;
  }
  return false;
}

bool PathTracer::jump() {
  const Findings findings = solve(jump_problem(presolve_, point_, activities_, d_));
  if (!findings.has_point) {
    status_ = findings.status;
    return false;
  }
  const Vector& step = findings.point.x;
  double terms = 0;
  for (int j = 0; j < n_; ++j) {
    terms += activities_[j].is_strong
                 ? 0
                 : std::abs(d_[j]) * (std::abs(step[j]) + std::abs(point_.x[j]));
  }
  if (!(d_.dot(step) < -kPathNoise * terms)) return true;
  point_.x += step;
  has_jumped_ = true;
  return settle();
}

bool PathTracer::find_slope_on_the_cone() {
  const Findings findings = solve(slope_problem(presolve_, activities_, d_));
  if (!findings.has_point) {
    status_ = status_of({}, std::nullopt, true);
    return false;
  }
  slope_.x = findings.point.x;
  slope_.y = findings.point.y;
  // If the direction found does not lower d'x, then dx/dt = 0 is optimal too, and is kept.
  const bool gains = -d_.dot(slope_.x) > kPathNoise * d_.cwiseAbs().dot(slope_.x.cwiseAbs());
  if (!gains || slope_.x.cwiseProduct(problem_.H().diagonal()).isZero(0)) slope_.x.setZero();
  measure(slope_, d_, slope_noise_);
  for (int c = 0; c < constraints_; ++c) {
    const Activity activity = activities_[c];
    held_[c] = static_cast<char>(
        activity.is_strong ||
        (activity.side != 0 && -activity.side * slope_.value(c) <= slope_noise_.value[c]));
  }
  // Solves again on the face just found. That gives dx/dt exactly, and the one of least norm if it
  // is not unique.
  const auto found = std::tuple(slope_, slope_noise_, held_);
  if (!find_slope_by_swaps()) std::tie(slope_, slope_noise_, held_) = found;
  return true;
}

// To the next t at which a limit is reached or a multiplier vanishes. False if there is none.
bool PathTracer::advance() {
  double step = kInfinity;
  blocker_ = -1;
  for (int c = 0; c < constraints_; ++c) {
    const Activity activity = activities_[c];
    if (!presolve_.counts(c) || presolve_.is_equality(c)) continue;
    const double rate = held_[c] != 0 ? slope_.multiplier(c) : slope_.value(c);
    double breakpoint = kInfinity;
    if (held_[c] == 0 && std::abs(rate) > slope_noise_.value[c] && activity.side * rate <= 0) {
      breakpoint = (presolve_.limit(c, rate) - point_.value(c)) / rate;
    } else if (activity.is_strong && activity.side * rate < -slope_noise_.multiplier[c]) {
      breakpoint = -point_.multiplier(c) / rate;
    }
    if (breakpoint >= step) continue;
    step = breakpoint;
    blocker_ = c;
  }
  if (blocker_ < 0) return false;
  t_ += step;
  problem_.q =
      ((q_ + t_ * d_).array().abs() <= kPathNoise * q_.array().abs()).select(0, q_ + t_ * d_);
  point_.x += step * slope_.x;
  point_.y += step * slope_.y;
  if (blocker_ >= n_ && held_[blocker_] != 0) point_.y[blocker_ - n_] = 0;
  if (blocker_ < n_ && held_[blocker_] == 0) {
    point_.x[blocker_] = presolve_.limit(blocker_, slope_.x[blocker_]);
  }
  held_[blocker_] = static_cast<char>(held_[blocker_] == 0);
  return true;
}

void PathTracer::record(core::Path& path, bool replaces_last) const {
  if (!replaces_last) path.t.push_back(0);
  path.t.back() = t_;
  if (path.t.size() * n_ > path.x.capacity()) {
    // The storage doubles, and the caller takes a copy of what is used.
    require_memory(32.0 * n_ * length(path.t), "direction: a path with so many turning points");
    path.x.reserve(2 * path.t.size() * n_);
  }
  path.x.resize(path.t.size() * n_);
  std::copy_n(point_.x.data(), n_, path.x.end() - n_);
}

Status PathTracer::trace(core::Path& path) {
  if (!solve_afresh()) return status_;
  record(path, false);
  Vector last_slope;
  for (Offset steps = 0; steps < kStepsPerConstraint * (Offset{constraints_} + 1); ++steps) {
    Runtime::poll();
    has_jumped_ = false;
    if (!find_slope_by_swaps()) {
      if (!jump()) return status_;
      if (has_jumped_) {
        record(path, t_ == 0 || (path.t.size() > 1 && path.t.end()[-2] == t_));
        last_slope.resize(0);
        continue;  // the new point may stand otherwise
      }
      if (!find_slope_on_the_cone()) return status_;
    }
    // A change in the multipliers alone is no turning point.
    const bool turns =
        last_slope.size() == 0 || largest(slope_.x - last_slope) > kSameSlope * largest(last_slope);
    last_slope = slope_.x;
    const double before = t_;
    if (!advance()) {
      if (!turns) path.t.pop_back();
      path.x.resize(path.t.size() * n_);
      path.slope.assign(slope_.x.begin(), slope_.x.end());
      return status_;
    }
    if (!settle()) return status_;
    record(path, !turns || t_ == before);
  }
  throw Halt{Limit::iterations};
}

}  // namespace fastpdip::detail
