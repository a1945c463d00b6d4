#include "methods/active_set/pivoting.hpp"

#include <cmath>

#include "runtime/runtime.hpp"

namespace fastpdip::detail {

void Pivoting::assign(const Indices& columns, const Block& lower) {
  factor_.assign(lower);
  columns_ = columns;
  is_column_.assign(x.size(), 0);
  for (const int i : columns) is_column_[i] = 1;
  place_of_group_.assign(basic.size(), -1);
  room(step_, x.size());
}

void Pivoting::set_gradient(const Vector& gradient) {
  for (int j = 0; j < length(columns_); ++j) step_[j] = slope(columns_[j], gradient);
  factor_.set_gradient(step_.data());
}

int Pivoting::entries_per_descent() const {
  constexpr int kColumnsPerEntry = 8;
  return 1 + length(columns_) / kColumnsPerEntry;
}

bool Pivoting::is_explained(double slope, double first) {
  constexpr double kLeastSlopeShare = 0.25;
  return first != 0 && slope / first < kLeastSlopeShare;
}

bool Pivoting::enter(int i, double curvature, double slope, double least_pivot,
                     double first_slope) {
  const int count = length(columns_);
  factor_.append(curvature, slope, least_pivot);
  work += count * (count / 2.0 + 20);
  Runtime::spend(count * (count / 2.0));
  if (is_explained(factor_.last_slope(), first_slope)) {
    factor_.remove(count);
    return false;
  }
  columns_.push_back(i);
  is_column_[i] = 1;
  return true;
}

// If a basic variable leaves, its group's first column takes its place. That change of basis keeps
// the factor triangular.
void Pivoting::leave(int variable) {
  const auto is_replaced = [&](int i) { return i == variable || basic_of(i) == variable; };
  const auto column = std::find_if(columns_.begin(), columns_.end(), is_replaced);
  const int index = static_cast<int>(column - columns_.begin());
  if (*column != variable) {
    for (int j = index + 1; j < length(columns_); ++j) {
      if (is_replaced(columns_[j])) factor_.subtract_column(index, j);
    }
    basic[(*label_)[variable]] = *column;
  }
  is_column_[*column] = 0;
  factor_.remove(index);
  columns_.erase(column);
  work += 3.0 * (length(columns_) - index) * length(columns_);
}

// Each basic variable makes up for the moves of its group's columns.
void Pivoting::spread_step() {
  movers_ = columns_;
  if (label_ == nullptr) return;
  for (int j = 0; j < length(columns_); ++j) {
    int& place = place_of_group_[(*label_)[columns_[j]]];
    if (place < 0) {
      step_[place = length(movers_)] = 0;
      movers_.push_back(basic_of(columns_[j]));
    }
    step_[place] -= step_[j];
  }
  for (int k = length(columns_); k < length(movers_); ++k) {
    place_of_group_[(*label_)[movers_[k]]] = -1;
  }
}

void Pivoting::descend() {
  while (!columns_.empty()) {
    factor_.newton_step(step_.data());
    spread_step();
    const auto limit = [this](int k) { return (step_[k] < 0 ? lb_ : ub_)[movers_[k]]; };
    double share = 1;
    int blocker = -1;
    for (int k = 0; k < length(movers_); ++k) {
      const int i = movers_[k];
      const double to = x[i] + share * step_[k];
      if ((to >= lb_[i] && to <= ub_[i]) || step_[k] == 0) continue;
      share = std::max((limit(k) - x[i]) / step_[k], 0.0);
      blocker = k;
    }
    if (!std::isfinite(share)) return;
    for (int k = 0; k < length(movers_); ++k) {
      const int i = movers_[k];
      x[i] = std::min(std::max(x[i] + share * step_[k], lb_[i]), ub_[i]);
    }
    factor_.scale_gradient(1 - share);
    work += length(columns_) * (0.75 * length(columns_) + 30);
    Runtime::spend(1.0 * length(columns_) * length(columns_));
    if (blocker < 0) return;
    x[movers_[blocker]] = limit(blocker);
    leave(movers_[blocker]);
  }
}

}  // namespace fastpdip::detail
