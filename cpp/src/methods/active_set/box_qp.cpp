#include "methods/active_set/box_qp.hpp"

#include <algorithm>

#include "linalg/kernels.hpp"
#include "runtime/memory.hpp"
#include "runtime/runtime.hpp"

namespace fastpdip::detail {
namespace {

// A factorisation costs about `kPivotsPerFactor` + columns / `kColumnsPerPivot` single pivots.
constexpr int kPivotsPerFactor = 6, kColumnsPerPivot = 40;
constexpr double kOverRelaxation = 1.5;
constexpr int kMostStandstills = 5;

int pivots_worth_a_factor(int columns) { return kPivotsPerFactor + columns / kColumnsPerPivot; }

}  // namespace

void BoxQp::resize(int size) {
  stride_ = padded_stride(size);
  const Offset entries = Offset{stride_} * size;
  if (entries > values_.size()) {
    require_memory(48.0 * static_cast<double>(entries), "the Hessian on the working set");
    values_.room(2 * entries);
  }
  for (Vector* each :
       {&x, &gradient, &lb, &ub, &noise, &least_pivot, &step_, &score_, &inverse_root_, &face_.x}) {
    each->resize(size);
  }
}

void BoxQp::begin() {
  const Block K = matrix();
  for (int first = 0; first < size(); first += kLeafColumns) {
    for (int j = first + 1; j < size(); ++j) {
      for (int i = first; i < std::min(first + kLeafColumns, j); ++i) K(i, j) = K(j, i);
    }
  }
  for (int i = 0; i < size(); ++i) {
    inverse_root_[i] = 1 / std::sqrt(std::abs(K(i, i)) + least_pivot[i]);
  }
  set_factored(false);
  face_.work += 2.0 * size() * size();
}

void BoxQp::commit_moves() {
  moved_.clear();
  for (int i = 0; i < size(); ++i) {
    if (face_.x[i] == committed_[i]) continue;
    score_[length(moved_)] = face_.x[i] - committed_[i];
    moved_.push_back(i);
  }
  kernels().add_columns(size(), length(moved_), values_.data(), stride_, moved_.data(),
                        score_.data(), gradient.data());
  committed_ = face_.x;
  face_.work += (length(moved_) + 20.0) * size();
  Runtime::spend(1.0 * length(moved_) * size());
}

// A violator is a variable on a bound whose negative gradient points into the box, so that freeing
// it lowers the objective. Returns how many there are.
int BoxQp::find_violators() {
  violators_.clear();
  for (int i = 0; i < size(); ++i) {
    const bool can_fall =
        gradient[i] < 0 ? face_.x[i] < most_move_[i] : face_.x[i] > least_move_[i];
    if (can_fall && !is_free(i) && !face_.is_column(i) && std::abs(gradient[i]) > noise[i]) {
      violators_.push_back(i);
    }
  }
  return length(violators_);
}

// Lists the free variables, with those nearest a bound last. They are the likeliest to leave the
// factor, and removing a column costs less the later it stands.
void BoxQp::list_free() {
  listed_.clear();
  for (int i = 0; i < size(); ++i) {
    if (is_free(i)) listed_.push_back(i);
    score_[i] =
        std::min(face_.x[i] - least_move_[i], most_move_[i] - face_.x[i]) / inverse_root_[i];
  }
  std::sort(listed_.begin(), listed_.end(), [this](int a, int b) { return score_[a] > score_[b]; });
}

bool BoxQp::factor_listed() {
  const int count = length(listed_);
  face_.work += cholesky_cost(count);
  return block_factor_.factor(count, [&, K = matrix()](int j, double* below) {
    kernels().gather(count - j, &listed_[j], 1, &K(0, listed_[j]), below);
    return least_pivot[listed_[j]];
  });
}

void BoxQp::set_factored(bool is_factored) {
  is_factored_ = is_factored;
  if (is_factored) return face_.assign(listed_, block_factor_.lower());
  face_.assign({});
}

// Frees every violator, then repeatedly holds the variables that the Newton step takes out of
// bounds (after Kunisch and Rendl). Once few go out, `descend` finishes. All of this is undone
// unless the objective falls.
bool BoxQp::try_block_pivot() {
  const Vector saved_moves = face_.x, saved_gradient = gradient;
  list_free();
  listed_.insert(listed_.end(), violators_.begin(), violators_.end());
  is_factored_ = false;
  while (factor_listed()) {
    const int count = length(listed_);
    for (int j = 0; j < count; ++j) step_[j] = -gradient[listed_[j]];
    block_factor_.solve(step_.data());
    const auto is_inside = [&](int j) {
      const int i = listed_[j];
      return face_.x[i] + step_[j] >= least_move_[i] && face_.x[i] + step_[j] <= most_move_[i];
    };
    int kept = 0;
    for (int j = 0; j < count; ++j) kept += static_cast<int>(is_inside(j));
    if (count - kept <= pivots_worth_a_factor(count) / 2) {
      set_factored(true);
      descend();
      break;
    }
    kept = 0;
    for (int j = 0; j < count; ++j) {
      const int i = listed_[j];
      if (is_inside(j)) {
        listed_[kept++] = i;
      } else {
        face_.x[i] = step_[j] < 0 ? least_move_[i] : most_move_[i];
      }
    }
    listed_.resize(kept);
    commit_moves();
  }
  if (is_factored_ && (gradient + saved_gradient).dot(face_.x - saved_moves) < 0) return true;
  committed_ = face_.x = saved_moves;
  gradient = saved_gradient;
  set_factored(false);
  return false;
}

// Returns whether the point changed.
bool BoxQp::descend() {
  face_.set_gradient(gradient);
  face_.descend();
  commit_moves();
  return !moved_.empty();
}

void BoxQp::enter_violators() {
  for (const int i : violators_) score_[i] = std::abs(gradient[i]) * inverse_root_[i];
  int entries = face_.entries_per_descent();
  keep_highest(violators_, 2 * entries, score_);
  std::sort(violators_.begin(), violators_.end(),
            [this](int a, int b) { return score_[a] > score_[b]; });
  const Block K = matrix();
  for (const int i : violators_) {
    const Indices& columns = face_.columns();
    kernels().gather(length(columns), columns.data(), 1, &K(0, i), face_.next_column());
    const double first_slope = i == violators_.front() ? 0 : gradient[i];
    if (face_.enter(i, K(i, i), gradient[i], least_pivot[i], first_slope) && --entries == 0) return;
  }
}

void BoxQp::pivot(double work_limit) {
  if (is_factored_) descend();
  for (int standstills = 0;
       face_.work < work_limit && standstills < kMostStandstills && face_.x.allFinite();) {
    const int violators = find_violators();
    if (is_factored_ && violators == 0) return;
    const int pivots = is_factored_ ? pivots_worth_a_factor(length(face_.columns())) * 2 : -1;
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
      if (!factor_listed()) return;
      set_factored(true);
    }
    standstills += static_cast<int>(!descend());
  }
}

const Vector& BoxQp::sweep_coordinates(int sweeps) {
  face_.x = -x;
  for (int sweep = 0; sweep < sweeps; ++sweep) {
    for (int i = 0; i < size(); ++i) {
      const double to = std::clamp(
          x[i] - kOverRelaxation * gradient[i] * inverse_root_[i] * inverse_root_[i], lb[i], ub[i]);
      const double move = to - x[i];
      if (move == 0) continue;
      x[i] = to;
      kernels().add_columns(size(), 1, &matrix()(0, i), stride_, nullptr, &move, gradient.data());
      face_.work += size();
    }
    Runtime::poll();
  }
  set_factored(false);
  return face_.x += x;
}

// The unknowns are the moves from the present x, so that a small move is not lost in the round-off
// of a large x.
const Vector& BoxQp::minimise(double work_limit) {
  least_move_ = lb - x;
  most_move_ = ub - x;
  committed_ = face_.x.setZero(size());
  pivot(work_limit);
  for (int i = 0; i < size(); ++i) {
    x[i] = face_.x[i] == least_move_[i]  ? lb[i]
           : face_.x[i] == most_move_[i] ? ub[i]
                                         : std::clamp(x[i] + face_.x[i], lb[i], ub[i]);
  }
  return face_.x;
}

}  // namespace fastpdip::detail
