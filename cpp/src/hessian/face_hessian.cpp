#include "hessian/face_hessian.hpp"

#include <algorithm>
#include <cmath>

#include "hessian/reduced_column.hpp"
#include "linalg/dense.hpp"
#include "linalg/kernels.hpp"
#include "runtime/memory.hpp"
#include "runtime/runtime.hpp"
#include "runtime/threads.hpp"

namespace fastpdip::detail {
namespace {

constexpr int kDealtColumns = 32;
constexpr double kLeastKeptShare = 0.5;  // below it, reading everything anew is as quick

}  // namespace

void FaceHessian::build(const Hessian& source, const Selection& chosen, const Groups& groups) {
  const int old_order = order();
  select_diagonal(source, chosen);
  choose_directions(groups);
  const int kept = match_old_directions(chosen);
  if (kept > 0) std::swap(values_, old_values_);
  if (Offset{order()} * order() > values_.size()) {
    require_memory(8.0 * order() * order(), "the Hessian on the support");
  }
  values_.room(Offset{order()} * order());
  reduced_x_.resize(order());
  reduced_product_.resize(order());
  // Columns are dealt in blocks, since they shorten toward the end.
  const int parts = parts_for(4.0 * size() * (order() - kept) + 1.0 * kept * kept);
  parallel_for(parts, [&](int part) {
    for (int begin = part * kDealtColumns; begin < order(); begin += parts * kDealtColumns) {
      const int end = std::min(begin + kDealtColumns, order());
      if (kept > 0) copy_old_columns(old_order, begin, end);
      read_new_columns(source, chosen, begin, end);
    }
  });
  for (int j = 0; j < order(); ++j) directions_.push_back(direction(chosen, j));
}

void FaceHessian::choose_directions(const Groups& groups) {
  for (Indices* each : {&member_, &pivot_, &first_}) each->clear();
  column_of_.assign(size(), -1);
  const auto add = [this](int i, int pivot, int first) {
    column_of_[i] = order();
    member_.push_back(i);
    pivot_.push_back(pivot);
    first_.push_back(first);
  };
  for (int group = 0; group < groups.count(); ++group) {
    // The flattest variable, so that subtracting its column cancels least.
    int pivot = groups.begin(group);
    for (int i = pivot; i < groups.end(group); ++i) {
      pivot = std::abs(diagonal_[i]) <= std::abs(diagonal_[pivot]) ? i : pivot;
    }
    for (int i = groups.begin(group); i < groups.end(group); ++i) {
      if (i != pivot) add(i, pivot, groups.begin(group));
    }
  }
  for (int i = groups.variables(); i < size(); ++i) add(i, -1, i);
}

// Both lists rise by member, so one merge pairs them. Returns how many are kept.
int FaceHessian::match_old_directions(const Selection& chosen) {
  old_column_.assign(order(), -1);
  kept_.clear();
  for (int j = 0, old = 0; j < order(); ++j) {
    const std::pair own = direction(chosen, j);
    while (old < length(directions_) && directions_[old].first < own.first) ++old;
    if (old == length(directions_) || directions_[old] != own) continue;
    old_column_[j] = old;
    kept_.push_back(j);
  }
  if (length(kept_) < kLeastKeptShare * order()) {
    old_column_.assign(order(), -1);
    kept_.clear();
  }
  directions_.clear();
  return length(kept_);
}

void FaceHessian::copy_old_columns(int old_order, int begin, int end) {
  for (int j = begin; j < end; ++j) {
    if (old_column_[j] < 0) continue;
    const double* old = old_values_.data() + Offset{old_column_[j]} * old_order;
    double* column = values_.data() + Offset{j} * order();
    auto i = std::lower_bound(kept_.begin(), kept_.end(), j - kSymmetricBand);
    for (; *i < j; ++i) {
      column[*i] = old_values_.data()[old_column_[j] + Offset{old_column_[*i]} * old_order];
    }
    for (; i != kept_.end(); ++i) column[*i] = old[old_column_[*i]];
  }
}

// A new column also supplies its row of the kept ones.
void FaceHessian::read_new_columns(const Hessian& source, const Selection& chosen, int begin,
                                   int end) {
  thread_local ReducedColumn own;
  own.forget();
  for (int j = begin; j < end; ++j) {
    if (old_column_[j] >= 0) continue;
    const int top = std::max(j - kSymmetricBand, 0), from = kept_.empty() ? first_[top] : 0;
    const auto [variable, pivot] = direction(chosen, j);
    own.read(source, variable, pivot, chosen.index.data(), from, size());
    Runtime::spend(size());
    double* column = values_.data() + Offset{j} * order();
    for (int i = top; i < order(); ++i) column[i] = own.along(member_[i], pivot_[i]);
    for (const int i : kept_) {
      if (i > j + kSymmetricBand) break;
      values_.data()[j + Offset{i} * order()] = own.along(member_[i], pivot_[i]);
    }
  }
}

void FaceHessian::multiply(const double* x, double* product) const {
  kernels().gather(order(), member_.data(), 1, x, reduced_x_.data());
  multiply_symmetric(order(), values_.data(), reduced_x_.data(), reduced_product_.data());
  std::fill_n(product, size(), 0.0);
  for (int j = 0; j < order(); ++j) product[member_[j]] = reduced_product_[j];
}

void FaceHessian::gather(int column, const int* rows, int count, double* entries) const {
  const int j = column_of_[column];
  if (j < 0) return (void)std::fill_n(entries, count, 0.0);
  for (int k = 0; k < count; ++k) {
    const int i = column_of_[rows[k]];
    entries[k] = i < 0 ? 0 : values_.data()[std::max(i, j) + Offset{std::min(i, j)} * order()];
  }
}

}  // namespace fastpdip::detail
