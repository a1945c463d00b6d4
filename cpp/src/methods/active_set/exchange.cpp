#include "methods/active_set/exchange.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "linalg/kernels.hpp"
#include "runtime/memory.hpp"
#include "runtime/runtime.hpp"

namespace fastpdip::detail {
namespace {

// A reduced cost under this share of its terms is its own round-off. A small ridge that chooses
// among exact fits gives little more, so every larger one counts, also after the gap has passed.
constexpr double kNoise = kEpsilon / 4;
// On the face the round-off of the factor adds to that, and another step would not remove it.
constexpr double kFaceNoise = 64 * kEpsilon;
// A candidate whose violation has shrunk below this share was explained by those let in before it.
constexpr double kStillViolated = 0.25;
// A pivot is held to this share of its terms, so a flat direction gives a long step, not a failure.
constexpr double kLeastPivot = 1e-14;
// A descent costs as much as an entry, so a large face lets in several variables between two.
constexpr double kColumnsPerPending = 6;
constexpr Offset kCandidatesPerEntry = 4;  // most turn out to be explained by others
constexpr int kLeastBlockedFactor = 48;    // fewer columns are as quick to append
constexpr int kLeastEntries = 12;          // a round may let in this many, or double the face

}  // namespace

void Exchange::begin(const Vector& x) {
  const int n = problem_.size();
  x_ = x;
  factor_.clear();
  columns_.clear();
  waiting_.clear();
  touched_.clear();
  role_.assign(n, Role::bound);
  slot_.assign(n, -1);
  pivot_.resize(problem_.groups.count());
  for (auto* each : {&moved_, &change_, &step_}) room(*each, n);
  work_ = 0;
  const auto clearance = [&](int i) {
    return std::min(x[i] - problem_.lb[i], problem_.ub[i] - x[i]);
  };
  for (int group = 0; group < problem_.groups.count(); ++group) {
    int pivot = problem_.groups.begin(group);
    for (int i = pivot + 1; i < problem_.groups.end(group); ++i) {
      if (clearance(i) <= 0) continue;
      const int other = clearance(i) > clearance(pivot) ? std::exchange(pivot, i) : i;
      if (clearance(other) > 0) waiting_.push_back(other);
    }
    pivot_[group] = pivot;
    role_[pivot] = Role::pivot;
  }
  for (const int i : waiting_) role_[i] = Role::column;
}

bool Exchange::find_work(const SimplexPoint& point) {
  const double *g = point.gradient.data(), *c = problem_.c.data(), *root = problem_.root.data();
  const double face_noise = point.quality.passes() ? kFaceNoise : kNoise;
  const double spread = problem_.root.cwiseProduct(x_).norm();
  const auto terms = [&](int i) { return std::abs(g[i]) + std::abs(c[i]) + root[i] * spread; };
  candidates_.clear();
  face_is_solved_ = true;
  for (int group = 0; group < problem_.groups.count(); ++group) {
    const int p = pivot_[group];
    for (int i = problem_.groups.begin(group); i < problem_.groups.end(group); ++i) {
      const double reduced = g[i] - g[p];
      const double room_downhill = reduced < 0 ? problem_.ub[i] - x_[i] : x_[i] - problem_.lb[i];
      if (!(room_downhill > 0 && std::abs(reduced) > kNoise * (terms(i) + terms(p)))) continue;
      if (role_[i] == Role::bound) {
        candidates_.push_back(
            {i, std::abs(reduced), std::abs(reduced) / (root[i] + root[p] + kTiny)});
      } else if (std::abs(reduced) > face_noise * (terms(i) + terms(p))) {
        face_is_solved_ = false;
      }
    }
  }
  return !face_is_solved_ || !candidates_.empty();
}

int Exchange::touch(int variable) {
  if (slot_[variable] < 0) {
    slot_[variable] = length(touched_);
    moved_[touched_.size()] = 0;
    touched_.push_back(variable);
  }
  return slot_[variable];
}

void Exchange::forget_touched(int kept) {
  for (int slot = kept; slot < length(touched_); ++slot) slot_[touched_[slot]] = -1;
  touched_.resize(kept);
  column_.forget(kept);
}

// The present slope along e_i - e_p. Leaves H (e_i - e_p) on the touched variables in `column_`.
double Exchange::price(int variable, const Vector& gradient) {
  const int p = pivot_of(variable);
  touch(p);
  touch(variable);
  const int count = length(touched_);
  work_ += 100 + 6.0 * column_.read(*problem_.H, variable, p, touched_.data(), 0, count);
  return gradient[variable] - gradient[p] + kernels().dot(count, column_.entries(), moved_.data());
}

double Exchange::least_pivot(int variable, double reduced_cost) const {
  const double norm_bound = problem_.root[variable] + problem_.root[pivot_of(variable)];
  return std::max(
      kLeastPivot * (norm_bound * norm_bound + std::abs(reduced_cost) / problem_.extent), kTiny);
}

void Exchange::enter(int variable, double reduced_cost) {
  const auto along = [this](int i) { return column_.along(slot_[i], slot_[pivot_of(i)]); };
  double* column = factor_.next_column();
  for (int j = 0; j < length(columns_); ++j) column[j] = along(columns_[j]);
  factor_.append(along(variable), reduced_cost, least_pivot(variable, reduced_cost));
  columns_.push_back(variable);
  role_[variable] = Role::column;
  work_ += 0.5 * length(columns_) * (length(columns_) + 30);
}

// Makes the first factor by blocks, which is several times faster than appending its columns. If
// the face is singular, this may fail, and the variables go on waiting.
void Exchange::factor_waiting(const Vector& gradient) {
  const int order = length(waiting_);
  if (!fits_in_memory(32.0 * order * order)) return;
  for (const int i : waiting_) {
    touch(pivot_of(i));
    touch(i);
  }
  Buffer<double> storage;
  const int stride = padded_stride(order), count = length(touched_);
  const Block lower{storage.room(Offset{stride} * order), order, order, stride};
  for (int j = 0; j < order; ++j) {
    const int i = waiting_[j], p = pivot_of(i);
    column_.read(*problem_.H, i, p, touched_.data(), 0, count);
    // The factorisation reads, though it does not use, a band above the diagonal.
    std::fill_n(&lower(0, j), j, 0.0);
    for (int k = j; k < order; ++k) {
      lower(k, j) = column_.along(slot_[waiting_[k]], slot_[pivot_of(waiting_[k])]);
    }
    lower(j, j) += least_pivot(i, gradient[i] - gradient[p]);
    if (j % 256 == 255) Runtime::poll();
  }
  work_ += cholesky_cost(order) + 3.0 * order * count;
  if (!cholesky(lower)) return;
  factor_.assign(lower);
  columns_.swap(waiting_);
}

void Exchange::leave(int variable) {
  const int group = problem_.label[variable];
  const bool is_pivot = role_[variable] == Role::pivot;
  int index = 0;
  while (is_pivot ? problem_.label[columns_[index]] != group : columns_[index] != variable) ++index;
  if (is_pivot) {
    // With the group's first column as the new pivot, the change of basis keeps the factor
    // triangular.
    for (int j = index + 1; j < length(columns_); ++j) {
      if (problem_.label[columns_[j]] == group) factor_.subtract_column(index, j);
    }
    pivot_[group] = columns_[index];
    role_[columns_[index]] = Role::pivot;
  }
  role_[variable] = Role::bound;
  factor_.remove(index);
  columns_.erase(columns_.begin() + index);
  work_ += 2.0 * (length(columns_) - index) * length(columns_);
}

// Newton steps on the face, each cut short at the first bound it meets, until one is taken whole.
void Exchange::descend() {
  while (!columns_.empty()) {
    const int count = length(touched_);
    factor_.newton_step(step_.data());
    std::fill_n(change_.begin(), count, 0.0);
    for (int j = 0; j < length(columns_); ++j) {
      change_[slot_[columns_[j]]] = step_[j];
      change_[slot_[pivot_of(columns_[j])]] -= step_[j];
    }
    double share = 1;
    int blocker = -1;
    for (int slot = 0; slot < count; ++slot) {
      const int i = touched_[slot];
      const double to = x_[i] + share * change_[slot];
      if ((to >= problem_.lb[i] && to <= problem_.ub[i]) || change_[slot] == 0) continue;
      share = std::max(
          ((change_[slot] < 0 ? problem_.lb[i] : problem_.ub[i]) - x_[i]) / change_[slot], 0.0);
      blocker = slot;
    }
    if (!std::isfinite(share)) return;
    for (int slot = 0; slot < count; ++slot) {
      moved_[slot] += share * change_[slot];
      x_[touched_[slot]] += share * change_[slot];
    }
    factor_.scale_gradient(1 - share);
    work_ += 0.5 * length(columns_) * length(columns_) + 20.0 * count;
    if (blocker < 0) return;
    const int leaving = touched_[blocker];
    x_[leaving] = change_[blocker] < 0 ? problem_.lb[leaving] : problem_.ub[leaving];
    leave(leaving);
    if (count > 200) Runtime::poll();
  }
}

void Exchange::step(SimplexPoint& point, double work_limit) {
  const Vector& g = point.gradient;
  forget_touched(0);
  if (length(waiting_) > kLeastBlockedFactor) factor_waiting(g);
  for (int j = 0; j < length(columns_); ++j) {
    touch(pivot_of(columns_[j]));
    touch(columns_[j]);
    step_[j] = g[columns_[j]] - g[pivot_of(columns_[j])];
  }
  factor_.set_gradient(step_.data());
  for (const int i : waiting_) {
    enter(i, price(i, g));
    if (length(columns_) > 200) Runtime::poll();
  }
  waiting_.clear();
  if (!face_is_solved_) descend();

  int entries = std::max(kLeastEntries, length(columns_) + problem_.groups.count());
  const auto considered =
      candidates_.begin() + std::min<Offset>(length(candidates_), kCandidatesPerEntry * entries);
  const auto better = [](const Candidate& a, const Candidate& b) { return a.score > b.score; };
  std::nth_element(candidates_.begin(), considered, candidates_.end(), better);
  std::sort(candidates_.begin(), considered, better);
  int pending = 0;  // columns let in since the last descent
  for (auto candidate = candidates_.begin();
       candidate != considered && entries > 0 && work_ < work_limit; ++candidate) {
    const int i = candidate->variable, known = length(touched_);
    const double reduced = price(i, g);
    const auto is_explained = [&](double slope) {
      return (x_[i] <= problem_.lb[i] ? -slope : slope) < kStillViolated * candidate->violation;
    };
    if (!is_explained(reduced)) enter(i, reduced);
    if (role_[i] == Role::column && is_explained(factor_.last_slope())) leave(i);
    if (role_[i] != Role::column) {
      forget_touched(known);
      continue;
    }
    --entries;
    if (++pending * kColumnsPerPending < length(columns_)) continue;
    descend();
    pending = 0;
    if (known > 200) Runtime::poll();
  }
  if (pending > 0) descend();
  problem_.repair(x_);
  point.x = x_;
  work_ += problem_.H->product_cost() * std::min(1.0, 2.0 * length(touched_) / problem_.size()) +
           30.0 * problem_.size();
}

}  // namespace fastpdip::detail
