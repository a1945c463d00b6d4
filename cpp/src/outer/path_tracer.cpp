#include "outer/path_tracer.hpp"

#include "runtime/memory.hpp"

namespace fastpdip::detail {
namespace {

constexpr double kPathNoise = 1e-12;  // of a quantity's terms
constexpr double kSameSlope = 1e-9, kSlopeResidual = 1e-9;
constexpr int kMostSwapRounds = 4, kStepsPerConstraint = 100;

}  // namespace

PathTracer::PathTracer(Problem problem, Vector direction, const Settings& settings, Solve solve)
    : problem_(std::move(problem)),
      q_(problem_.q),
      d_(std::move(direction)),
      presolve_(problem_),
      incumbent_(problem_, presolve_, Tolerance(settings)),
      solve_(std::move(solve)),
      system_(problem_),
      n_(problem_.variables()),
      constraints_(n_ + problem_.rows()),
      standings_(constraints_),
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
    Standing& standing = standings_[c] = {};
    if (!counts(c)) continue;
    const double at = value(point_, c), near = noise_.value[c];
    standing.side = upper(c) - at <= near ? 1 : at - lower(c) <= near ? -1 : 0;
    standing.is_strong =
        lower(c) >= upper(c) || standing.side * multiplier(point_, c) > noise_.multiplier[c];
  }
}

bool PathTracer::solve_afresh() {
  const Findings findings = solve_(problem_);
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
  const double near = kPathNoise * largest(point_.x);
  for (int j = 0; j < n_; ++j) {
    if (point_.x[j] - lower(j) <= near) point_.x[j] = lower(j);
    if (upper(j) - point_.x[j] <= near) point_.x[j] = upper(j);
  }
  measure(point_, problem_.q, noise_);
  classify();
  for (int i = 0; i < problem_.rows(); ++i) {
    point_.y[i] = standings_[n_ + i].is_strong ? point_.y[i] : 0;
  }
  incumbent_.begin();
  incumbent_.offer(point_, {});
  return incumbent_.is_settled() || solve_afresh();
}

bool PathTracer::find_slope_by_swaps() {
  for (int round = 0; round < kMostSwapRounds; ++round) {
    Indices free, rows;
    for (int c = 0; c < constraints_; ++c) {
      held_[c] =
          static_cast<char>(standings_[c].is_strong || (standings_[c].side != 0 && held_[c] != 0));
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
      const Standing standing = standings_[c];
      const double rate = multiplier(slope_, c), noise = slope_noise_.multiplier[c];
      if (c < n_ && held_[c] == 0 && !(std::abs(rate) <= kSlopeResidual / kPathNoise * noise)) {
        return false;
      }
      if (standing.is_strong || standing.side == 0) continue;
      if (held_[c] != 0 ? standing.side * rate >= -noise
                        : standing.side * value(slope_, c) <= slope_noise_.value[c]) {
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
  const Restriction jump = jump_problem(problem_, presolve_, point_, standings_, d_);
  if (jump.variables.empty()) return true;
  const Findings findings = solve_(jump.problem);
  if (!findings.has_point) {
    status_ = findings.status;
    return false;
  }
  const Vector& step = findings.point.x;
  const double terms =
      jump.problem.q.cwiseAbs().dot(step.cwiseAbs() + point_.x(jump.variables).cwiseAbs());
  if (!(jump.problem.q.dot(step) < -kPathNoise * terms)) return true;
  point_.x(jump.variables) += step;
  has_jumped_ = true;
  return settle();
}

bool PathTracer::find_slope_on_the_cone() {
  const Restriction cone = slope_problem(problem_, presolve_, standings_, d_);
  slope_.x.setZero(n_);
  slope_.y.setZero(problem_.rows());
  if (!cone.variables.empty()) {
    const Findings findings = solve_(cone.problem);
    if (!findings.has_point) {
      status_ = unproved_status(std::nullopt, true);
      return false;
    }
    slope_.y(cone.rows) = findings.point.y;
    // If the direction found does not lower d'x, then dx/dt = 0 is optimal too, and is kept.
    const double gain = -cone.problem.q.dot(findings.point.x),
                 terms = cone.problem.q.cwiseAbs().dot(findings.point.x.cwiseAbs());
    if (gain > kPathNoise * terms && !cone.problem.H().diagonal().isZero(0)) {
      slope_.x(cone.variables) = findings.point.x;
    }
  }
  measure(slope_, d_, slope_noise_);
  for (int c = 0; c < constraints_; ++c) {
    const Standing standing = standings_[c];
    held_[c] = static_cast<char>(
        standing.is_strong ||
        (standing.side != 0 && -standing.side * value(slope_, c) <= slope_noise_.value[c]));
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
    const Standing standing = standings_[c];
    if (!counts(c) || lower(c) >= upper(c)) continue;
    const double rate = held_[c] != 0 ? multiplier(slope_, c) : value(slope_, c);
    double breakpoint = kInfinity;
    if (held_[c] == 0 && std::abs(rate) > slope_noise_.value[c] && standing.side * rate <= 0) {
      breakpoint = ((rate > 0 ? upper(c) : lower(c)) - value(point_, c)) / rate;
    } else if (standing.is_strong && standing.side * rate < -slope_noise_.multiplier[c]) {
      breakpoint = -multiplier(point_, c) / rate;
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
    point_.x[blocker_] = slope_.x[blocker_] > 0 ? upper(blocker_) : lower(blocker_);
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
