#include "methods/active_set/box_qp.hpp"

#include <algorithm>
#include <array>

#include "linalg/kernels.hpp"
#include "runtime/memory.hpp"
#include "runtime/runtime.hpp"

namespace fastpdip::detail {
namespace {

// A candidate other than the first is rejected if its gradient, after minimising over the variables
// already in the factor, is under this share of its present gradient.
constexpr double kLeastSlopeRatio = 0.25;
// Between two calls of `descend`, up to 1 + columns / `kColumnsPerEntry` variables are freed.
constexpr int kColumnsPerEntry = 12;
// A factorisation costs about `kPivotsPerFactor` + columns / `kColumnsPerPivot` single pivots.
constexpr int kPivotsPerFactor = 6, kColumnsPerPivot = 40;
constexpr std::array kShifts{1.0, 1e3, 1e6, 1e9};  // multiples of the least pivot
constexpr double kOverRelaxation = 1.5;
constexpr int kMostStandstills = 5;

int pivots_worth_a_factor(int columns) { return kPivotsPerFactor + columns / kColumnsPerPivot; }

}  // namespace

void BoxQp::resize(int size) {
  stride_ = padded_stride(size);
  const Offset entries = Offset{stride_} * size;
  if (entries > std::min(values_.size(), lower_.size())) {
    require_memory(48.0 * static_cast<double>(entries), "the Hessian on the working set");
    values_.room(2 * entries);
    lower_.room(2 * entries);
  }
  for (Vector* each :
       {&x, &gradient, &lb, &ub, &noise, &least_pivot, &step_, &score_, &inverse_root_}) {
    each->resize(size);
  }
}

void BoxQp::begin() {
  constexpr int kTile = 8;
  const Block K = matrix();
  for (int first = 0; first < size(); first += kTile) {
    for (int j = first + 1; j < size(); ++j) {
      for (int i = first; i < std::min(first + kTile, j); ++i) K(i, j) = K(j, i);
    }
  }
  for (int i = 0; i < size(); ++i) {
    inverse_root_[i] = 1 / std::sqrt(std::abs(K(i, i)) + least_pivot[i]);
  }
  is_factored_ = false;
  in_factor_.assign(size(), 0);
  work_ += 2.0 * size() * size();
}

void BoxQp::commit_moves() {
  moved_.clear();
  for (int i = 0; i < size(); ++i) {
    if (moves_[i] == committed_[i]) continue;
    score_[length(moved_)] = moves_[i] - committed_[i];
    moved_.push_back(i);
  }
  kernels().add_columns(size(), length(moved_), values_.data(), stride_, moved_.data(),
                        score_.data(), gradient.data());
  committed_ = moves_;
  work_ += (length(moved_) + 20.0) * size();
}

// A violator is a variable on a bound whose negative gradient points into the box, so that freeing
// it lowers the objective. Returns how many there are.
int BoxQp::find_violators() {
  violators_.clear();
  for (int i = 0; i < size(); ++i) {
    const bool can_fall = gradient[i] < 0 ? moves_[i] < most_move_[i] : moves_[i] > least_move_[i];
    if (can_fall && !is_free(i) && in_factor_[i] == 0 && std::abs(gradient[i]) > noise[i]) {
      violators_.push_back(i);
    }
  }
  return length(violators_);
}

// Lists the free variables, with those nearest a bound last. They are the likeliest to leave the
// factor, and removing a column costs less the later it stands.
void BoxQp::list_free() {
  columns_.clear();
  for (int i = 0; i < size(); ++i) {
    if (is_free(i)) columns_.push_back(i);
    score_[i] = std::min(moves_[i] - least_move_[i], most_move_[i] - moves_[i]) / inverse_root_[i];
  }
  std::sort(columns_.begin(), columns_.end(),
            [this](int a, int b) { return score_[a] > score_[b]; });
}

bool BoxQp::factor_columns() {
  const Block K = matrix(), L = lower();
  const int count = length(columns_);
  for (const double shift : kShifts) {
    for (int j = 0; j < count; ++j) {
      // The factorisation reads, though it does not use, a band above the diagonal.
      std::fill_n(&L(0, j), j, 0.0);
      kernels().gather(count - j, &columns_[j], 1, &K(0, columns_[j]), &L(j, j));
      L(j, j) += shift * least_pivot[columns_[j]];
    }
    work_ += cholesky_cost(count);
    if (cholesky(L)) return true;
  }
  return false;
}

void BoxQp::adopt_factor() {
  factor_.assign(lower());
  in_factor_.assign(size(), 0);
  for (const int i : columns_) in_factor_[i] = 1;
  is_factored_ = true;
}

// Frees every violator, then repeatedly holds the variables that the Newton step takes out of
// bounds (after Kunisch and Rendl). Once few go out, `descend` finishes. All of this is undone
// unless the objective falls.
bool BoxQp::try_block_pivot() {
  saved_moves_ = moves_;
  saved_gradient_ = gradient;
  list_free();
  columns_.insert(columns_.end(), violators_.begin(), violators_.end());
  is_factored_ = false;
  while (factor_columns()) {
    Runtime::poll();
    const int count = length(columns_);
    for (int j = 0; j < count; ++j) step_[j] = -gradient[columns_[j]];
    solve_lower(lower(), step_.data());
    solve_lower_transposed(lower(), step_.data());
    const auto is_inside = [&](int j) {
      const int i = columns_[j];
      return moves_[i] + step_[j] >= least_move_[i] && moves_[i] + step_[j] <= most_move_[i];
    };
    int kept = 0;
    for (int j = 0; j < count; ++j) kept += static_cast<int>(is_inside(j));
    if (count - kept <= pivots_worth_a_factor(count) / 2) {
      adopt_factor();
      descend();
      break;
    }
    kept = 0;
    for (int j = 0; j < count; ++j) {
      const int i = columns_[j];
      if (is_inside(j)) {
        columns_[kept++] = i;
      } else {
        moves_[i] = step_[j] < 0 ? least_move_[i] : most_move_[i];
      }
    }
    columns_.resize(kept);
    commit_moves();
  }
  if (is_factored_ && (gradient + saved_gradient_).dot(moves_ - saved_moves_) < 0) return true;
  committed_ = moves_ = saved_moves_;
  gradient = saved_gradient_;
  is_factored_ = false;
  in_factor_.assign(size(), 0);
  return false;
}

// Newton steps on the face. Each variable that blocks a step is held on its bound, until a full
// step is feasible. Returns whether the point changed.
bool BoxQp::descend() {
  for (int j = 0; j < length(columns_); ++j) step_[j] = gradient[columns_[j]];
  factor_.set_gradient(step_.data());
  while (!columns_.empty()) {
    const int count = length(columns_);
    factor_.newton_step(step_.data());
    double share = 1;
    int blocker = -1;
    for (int j = 0; j < count; ++j) {
      const int i = columns_[j];
      const double to = moves_[i] + share * step_[j];
      if (!(to < least_move_[i] || to > most_move_[i])) continue;
      share = ((step_[j] < 0 ? least_move_[i] : most_move_[i]) - moves_[i]) / step_[j];
      blocker = j;
    }
    for (int j = 0; j < count; ++j) {
      const int i = columns_[j];
      moves_[i] = std::min(std::max(moves_[i] + share * step_[j], least_move_[i]), most_move_[i]);
    }
    factor_.scale_gradient(1 - share);
    work_ += count * (count + 30.0);
    if (blocker < 0) break;
    const int leaving = columns_[blocker];
    moves_[leaving] = step_[blocker] < 0 ? least_move_[leaving] : most_move_[leaving];
    in_factor_[leaving] = 0;
    factor_.remove(blocker);
    columns_.erase(columns_.begin() + blocker);
    work_ += 5.0 * (count - blocker) * count;
    if (count > 200) Runtime::poll();
  }
  commit_moves();
  return !moved_.empty();
}

void BoxQp::enter_violators() {
  for (const int i : violators_) score_[i] = std::abs(gradient[i]) * inverse_root_[i];
  int entries = 1 + length(columns_) / kColumnsPerEntry;
  const auto considered = violators_.begin() + std::min(length(violators_), 2 * entries);
  std::partial_sort(violators_.begin(), considered, violators_.end(),
                    [this](int a, int b) { return score_[a] > score_[b]; });
  const Block K = matrix();
  for (auto at = violators_.begin(); at != considered && entries > 0; ++at) {
    const int i = *at, count = length(columns_);
    kernels().gather(count, columns_.data(), 1, &K(0, i), factor_.next_column());
    factor_.append(K(i, i), gradient[i], least_pivot[i]);
    work_ += count * (count / 2.0 + 30);
    if (at != violators_.begin() && factor_.last_slope() / gradient[i] < kLeastSlopeRatio) {
      factor_.remove(count);
      continue;
    }
    columns_.push_back(i);
    in_factor_[i] = 1;
    --entries;
  }
}

void BoxQp::pivot(double work_limit) {
  if (is_factored_) descend();
  for (int standstills = 0;
       work_ < work_limit && standstills < kMostStandstills && moves_.allFinite();) {
    const int violators = find_violators();
    if (is_factored_ && violators == 0) return;
    const int pivots = is_factored_ ? pivots_worth_a_factor(length(columns_)) * 2 : -1;
    if (block_failures_allowed > 0 && violators > pivots) {
      if (try_block_pivot()) continue;
      // With no violator, x may already be the minimum, so that failure does not count.
      block_failures_allowed -= static_cast<int>(violators > 0);
      if (only_block_pivots) return;
    }
    if (is_factored_) {
      enter_violators();
    } else {
      list_free();
      if (!factor_columns()) return;
      adopt_factor();
    }
    standstills += static_cast<int>(!descend());
    if (size() > 200) Runtime::poll();
  }
}

const Vector& BoxQp::sweep_coordinates(int sweeps) {
  moves_ = -x;
  for (int sweep = 0; sweep < sweeps; ++sweep) {
    for (int i = 0; i < size(); ++i) {
      const double to = std::clamp(
          x[i] - kOverRelaxation * gradient[i] * inverse_root_[i] * inverse_root_[i], lb[i], ub[i]);
      const double move = to - x[i];
      if (move == 0) continue;
      x[i] = to;
      kernels().add_columns(size(), 1, &matrix()(0, i), stride_, nullptr, &move, gradient.data());
      work_ += size();
    }
    Runtime::poll();
  }
  is_factored_ = false;
  in_factor_.assign(size(), 0);
  return moves_ += x;
}

// The unknowns are the moves from the present x, so that a small move is not lost in the round-off
// of a large x.
const Vector& BoxQp::minimise(double work_limit) {
  least_move_ = lb - x;
  most_move_ = ub - x;
  committed_ = moves_.setZero(size());
  pivot(work_limit);
  for (int i = 0; i < size(); ++i) {
    x[i] = moves_[i] == least_move_[i]  ? lb[i]
           : moves_[i] == most_move_[i] ? ub[i]
                                        : std::clamp(x[i] + moves_[i], lb[i], ub[i]);
  }
  return moves_;
}

}  // namespace fastpdip::detail
