#include "methods/active_set/exchange.hpp"

#include <cmath>
#include <utility>

#include "linalg/kernels.hpp"
#include "linalg/shifted_cholesky.hpp"
#include "runtime/memory.hpp"

namespace fastpdip::detail {
namespace {

// A reduced cost under this share of its terms is its own round-off. A small ridge that chooses
// among exact fits gives little more, so every larger one counts, also after the gap has passed.
constexpr double kNoise = kEpsilon / 4;
constexpr int kCandidatesPerEntry = 4;   // most turn out to be explained by others
constexpr int kLeastBlockedFactor = 48;  // fewer columns are as quick to append
constexpr int kLeastEntries = 12;        // a round may let in this many, or double the face

}  // namespace

// Each group's basic variable is the one that is farthest from its bounds.
void Exchange::begin(const Vector& x) {
  const auto clearance = [&](int i) {
    return std::min(x[i] - problem_.lb[i], problem_.ub[i] - x[i]);
  };
  waiting_.clear();
  face_.basic.resize(problem_.groups.count());
  for (int group = 0; group < problem_.groups.count(); ++group) {
    int& basic = face_.basic[group] = problem_.groups.begin(group);
    for (int i = basic + 1; i < problem_.groups.end(group); ++i) {
      if (clearance(i) <= 0) continue;
      const int other = clearance(i) >= clearance(basic) ? std::exchange(basic, i) : i;
      if (clearance(other) > 0) waiting_.push_back(other);
    }
  }
  face_.x = x;
  face_.assign({});
  touched_.clear();
  slot_.assign(x.size(), -1);
  room(moved_, x.size());
  for (Vector* each : {&slopes_, &scores_}) each->resize(x.size());
}

// On the face the round-off of the factor adds to the noise, and another step would not remove it.
bool Exchange::find_work(const SimplexPoint& point) {
  const double *g = point.gradient.data(), *c = problem_.c.data(), *root = problem_.root.data();
  const double *x = face_.x.data(), *lb = problem_.lb.data(), *ub = problem_.ub.data();
  const double face_noise = point.quality.passes() ? kRoundOff : kNoise;
  const double spread = problem_.root.cwiseProduct(face_.x).norm();
  const auto terms = [&](int i) { return std::abs(g[i]) + std::abs(c[i]) + root[i] * spread; };
  candidates_.clear();
  face_is_solved_ = true;
  for (int group = 0; group < problem_.groups.count(); ++group) {
    const int p = face_.basic[group];
    for (int i = problem_.groups.begin(group); i < problem_.groups.end(group); ++i) {
      const double reduced = g[i] - g[p];
      const double room_downhill = reduced < 0 ? ub[i] - x[i] : x[i] - lb[i];
      if (!(room_downhill > 0 && std::abs(reduced) > kNoise * (terms(i) + terms(p)))) continue;
      if (!face_.is_column(i) && (waiting_.empty() || !problem_.is_free(i, x[i]))) {
        candidates_.push_back(i);
        slopes_[i] = reduced;
        scores_[i] = std::abs(reduced) / (root[i] + root[p] + kTiny);
      } else if (std::abs(reduced) > face_noise * (terms(i) + terms(p))) {
        face_is_solved_ = false;
      }
    }
  }
  return !face_is_solved_ || !candidates_.empty();
}

void Exchange::touch(int variable) {
  for (const int i : {face_.basic_of(variable), variable}) {
    if (slot_[i] >= 0) continue;
    slot_[i] = length(touched_);
    moved_[touched_.size()] = 0;
    touched_.push_back(i);
  }
}

void Exchange::forget_touched(int kept) {
  for (int slot = kept; slot < length(touched_); ++slot) slot_[touched_[slot]] = -1;
  touched_.resize(kept);
  column_.forget(kept);
}

// Leaves H (e_i - e_p) on the touched variables in `column_`. Returns how much the moves of this
// round have changed the slope along that direction.
double Exchange::read_direction(int variable) {
  touch(variable);
  const int count = length(touched_);
  face_.work += 100 + 6.0 * column_.read(*problem_.H, variable, face_.basic_of(variable),
                                         touched_.data(), 0, count);
  return kernels().dot(count, column_.entries(), moved_.data());
}

// A pivot is held to its round-off, so a flat direction gives a long step, not a failure.
double Exchange::least_pivot(int variable, double slope) const {
  const double norm_bound = problem_.root[variable] + problem_.root[face_.basic_of(variable)];
  return std::max(kRoundOff * (norm_bound * norm_bound + std::abs(slope) / problem_.extent), kTiny);
}

bool Exchange::enter(int variable, const Vector& gradient, double first_slope) {
  const int known = length(touched_);
  const double slope = face_.slope(variable, gradient) + read_direction(variable);
  if (!Pivoting::is_explained(slope, first_slope)) {
    double* column = face_.next_column();
    for (const int i : face_.columns()) *column++ = along(i);
    if (face_.enter(variable, along(variable), slope, least_pivot(variable, slope), first_slope)) {
      return true;
    }
  }
  forget_touched(known);
  return false;
}

// Makes the first factor by blocks, which is several times faster than appending its columns. If
// the face is singular, this may fail, and the variables go on waiting.
void Exchange::factor_waiting(const Vector& gradient) {
  const int order = length(waiting_);
  if (!fits_in_memory(32.0 * order * order)) return;
  for (const int i : waiting_) touch(i);
  const auto read = [&](int j, double* below) {
    const int i = waiting_[j];
    column_.read(*problem_.H, i, face_.basic_of(i), touched_.data(), 0, length(touched_));
    for (int k = j; k < order; ++k) below[k - j] = along(waiting_[k]);
    return least_pivot(i, face_.slope(i, gradient));
  };
  ShiftedCholesky factor;
  face_.work += cholesky_cost(order) + 3.0 * order * length(touched_);
  if (factor.factor(order, read, 1)) face_.assign(std::exchange(waiting_, {}), factor.lower());
}

void Exchange::descend(const Vector& start) {
  face_.descend();
  for (int slot = 0; slot < length(touched_); ++slot) {
    moved_[slot] = face_.x[touched_[slot]] - start[touched_[slot]];
  }
}

void Exchange::step(SimplexPoint& point, double work_limit) {
  const Vector& g = point.gradient;
  forget_touched(0);
  if (face_size() == 0 && length(waiting_) > kLeastBlockedFactor) factor_waiting(g);
  for (const int i : face_.columns()) touch(i);
  face_.set_gradient(g);
  for (const int i : waiting_) enter(i, g, 0);
  waiting_.clear();
  if (!face_is_solved_) descend(point.x);

  int entries = std::max(kLeastEntries, face_size() + problem_.groups.count());
  keep_highest(candidates_, kCandidatesPerEntry * entries, scores_);
  std::sort(candidates_.begin(), candidates_.end(),
            [this](int a, int b) { return scores_[a] > scores_[b]; });
  int pending = 0;  // columns let in since the last descent
  for (auto at = candidates_.begin(); at != candidates_.end() && entries > 0 && work() < work_limit;
       ++at) {
    if (!enter(*at, g, slopes_[*at])) continue;
    --entries;
    if (++pending < face_.entries_per_descent()) continue;
    descend(point.x);
    pending = 0;
  }
  if (pending > 0) face_.descend();
  problem_.repair(face_.x);
  point.x = face_.x;
  face_.work +=
      problem_.H->product_cost() * std::min(1.0, 2.0 * length(touched_) / problem_.size()) +
      30.0 * problem_.size();
}

}  // namespace fastpdip::detail
