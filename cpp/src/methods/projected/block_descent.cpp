#include "methods/projected/block_descent.hpp"

#include <algorithm>
#include <utility>

#include "hessian/mapped_hessian.hpp"
#include "linalg/kernels.hpp"
#include "runtime/runtime.hpp"

namespace fastpdip::detail {
namespace {

// A group is left once its slopes differ by this share of what they did, since the others will
// move.
constexpr double kGroupReduction = 0.1;

}  // namespace

bool BlockDescent::suits(const SimplexProblem& problem) {
  double block_entries = 0;
  for (int group = 0; group < problem.groups.count(); ++group) {
    block_entries += std::pow(problem.groups.end(group) - problem.groups.begin(group), 2);
  }
  return (problem.H->is_dense() || problem.H->is_sparse()) &&
         4 * block_entries < problem.H->product_cost();
}

void BlockDescent::read_blocks() {
  const Selection all{first_indices(problem_.size()), {}};
  if (dynamic_cast<const MappedHessian*>(problem_.H) != nullptr || !problem_.H->stored_column(0)) {
    problem_.H->select(all, copy_);
  }
  H_ = copy_ ? copy_.get() : problem_.H;
  for (int group = 0; group < problem_.groups.count(); ++group) {
    const int first = problem_.groups.begin(group), count = problem_.groups.end(group) - first;
    block_starts_.push_back(static_cast<Offset>(blocks_.size()));
    blocks_.resize(blocks_.size() + Offset{count} * count);
    for (int k = 0; k < count; ++k) {
      H_->gather(first + k, &all.index[first], count,
                 &blocks_[block_starts_.back() + Offset{k} * count]);
    }
  }
}

// Returns the work.
double BlockDescent::add_column(int variable, double weight, Vector& gradient) const {
  const StoredColumn column = H_->stored_column(variable).value_or(StoredColumn{});
  weight *= column.weight;
  if (column.rows == nullptr) {
    kernels().add_columns(column.count, 1, column.values, 0, nullptr, &weight, gradient.data());
    return column.count;
  }
  double* sums = gradient.data();
  for (int k = 0; k < column.count; ++k) sums[column.rows[k]] += weight * column.values[k];
  return 3.0 * column.count;
}

// Each step moves weight from the variable with the highest slope to that with the lowest, as in
// sequential minimal optimisation. Returns the work.
double BlockDescent::minimise_group(int group, SimplexPoint& point) {
  const int first = problem_.groups.begin(group), count = problem_.groups.end(group) - first;
  const double *lb = &problem_.lb[first], *ub = &problem_.ub[first];
  double *x = room(x_, count), *g = room(gradient_, count), work = 0, enough = 0;
  std::copy_n(&point.x[first], count, x);
  std::copy_n(&point.gradient[first], count, g);
  for (int steps = 0; steps < count; ++steps) {
    int to = -1, from = -1;
    double lowest = kInfinity, highest = -kInfinity;
    for (int k = 0; k < count; ++k) {
      if (x[k] < ub[k] && g[k] < lowest) lowest = g[to = k];
      if (x[k] > lb[k] && g[k] > highest) highest = g[from = k];
    }
    work += 10.0 * count;
    const double slope = highest - lowest;
    if (!(slope > enough)) break;
    if (steps == 0) enough = kGroupReduction * slope;
    const double *rising = &blocks_[block_starts_[group] + Offset{to} * count],
                 *falling = &blocks_[block_starts_[group] + Offset{from} * count];
    const double curvature = std::max(rising[to] + falling[from] - 2 * rising[from], kTiny);
    const double step = std::min({slope / curvature, ub[to] - x[to], x[from] - lb[from]});
    x[to] = step == ub[to] - x[to] ? ub[to] : x[to] + step;
    x[from] = step == x[from] - lb[from] ? lb[from] : x[from] - step;
    for (int k = 0; k < count; ++k) g[k] += step * (rising[k] - falling[k]);
  }
  for (int k = 0; k < count && enough > 0; ++k) {
    const double move = x[k] - std::exchange(point.x[first + k], x[k]);
    if (move != 0) work += add_column(first + k, move, point.gradient);
  }
  return work;
}

void BlockDescent::sweep(SimplexPoint& point, double work) {
  if (H_ == nullptr) read_blocks();
  while (work > 0) {
    for (int group = 0; group < problem_.groups.count(); ++group) {
      work -= minimise_group(group, point);
    }
    Runtime::poll();
  }
  problem_.repair(point.x);
}

}  // namespace fastpdip::detail
