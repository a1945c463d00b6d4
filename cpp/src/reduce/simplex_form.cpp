#include "reduce/simplex_form.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "hessian/mapped_hessian.hpp"
#include "runtime/text.hpp"

namespace fastpdip::detail {

SimplexForm::SimplexForm(const Problem& problem, const Presolve& presolve)
    : problem_(problem),
      presolve_(presolve),
      is_as_given_(problem.has_sorted_groups && presolve.lb().minCoeff() >= 0),
      simplex_(is_as_given_ ? presolve.lb() : lb_, is_as_given_ ? presolve.ub() : ub_,
               is_as_given_ ? problem.hessian->root : root_) {}

std::unique_ptr<SimplexForm> SimplexForm::recognise(const Problem& problem,
                                                    const Presolve& presolve) {
  auto form = std::make_unique<SimplexForm>(problem, presolve);
  Indices group_of;
  Vector coefficient;
  if (!problem.has_groups() && !form->assign_groups(group_of, coefficient)) return nullptr;
  if (problem.has_groups()) form->row_ = first_indices(problem.rows());
  if (form->is_as_given_) {
    form->take_as_given();
  } else if (!form->lay_out(problem.has_groups() ? problem.labels : group_of, coefficient)) {
    return nullptr;
  }
  form->check_totals();
  form->build_hessian();
  form->update_q();
  return form;
}

bool SimplexForm::assign_groups(Indices& group_of, Vector& coefficient) {
  Indices group_of_row(problem_.rows(), -1);
  group_of.assign(problem_.variables(), -1);
  coefficient.setOnes(problem_.variables());
  for (int j = 0; j < problem_.variables(); ++j) {
    for (SparseMatrix::InnerIterator entry(problem_.C(), j); entry; ++entry) {
      if (!presolve_.keeps(entry.index())) continue;
      if (group_of[j] >= 0) return false;
      int& group = group_of_row[entry.index()];
      if (group < 0) {
        group = length(row_);
        row_.push_back(entry.index());
      }
      group_of[j] = group;
      coefficient[j] = entry.value();
    }
    if (group_of[j] >= 0) continue;
    int& open = simplex_.groups.open;
    if (open < 0) {
      open = length(row_);
      row_.push_back(-1);
    }
    group_of[j] = open;
  }
  if ((coefficient.array() == 1).all()) coefficient.resize(0);
  return true;
}

void SimplexForm::take_as_given() {
  const int n = problem_.variables();
  assign_each(selection_.index, n, [](int j) { return j; });
  assign_each(simplex_.label, n, [this](int j) { return problem_.labels[j]; });
  for (int group = 0; group < problem_.rows(); ++group) {
    simplex_.groups.starts.push_back(simplex_.groups.variables() + presolve_.entries(group));
  }
  simplex_.totals = problem_.upper;
  sign_.setOnes(problem_.rows());
  simplex_.H = &problem_.H();
}

bool SimplexForm::lay_out(const Indices& group_of, const Vector& coefficient) {
  const int k = length(row_);
  const auto has_slack = [this](int group) {
    return row_[group] < 0 || problem_.lower[row_[group]] < problem_.upper[row_[group]];
  };
  Indices& starts = simplex_.groups.starts;
  starts.assign(k + 1, 0);
  for (const int group : group_of) ++starts[group + 1];
  for (int group = 0; group < k; ++group) {
    starts[group + 1] += starts[group] + static_cast<int>(has_slack(group));
  }
  const int size = starts.back();
  selection_.index.assign(size, -1);
  if (coefficient.size() > 0) selection_.scale.assign(size, 1);
  Indices next(starts);
  for (int j = 0; j < problem_.variables(); ++j) selection_.index[next[group_of[j]]++] = j;

  lb_.resize(size);
  ub_.resize(size);
  simplex_.label.resize(size);
  simplex_.totals.setZero(k);
  sign_.setOnes(k);
  for (int group = 0; group < k; ++group) {
    for (int i = starts[group]; i < starts[group + 1]; ++i) {
      const int j = selection_.index[i];
      simplex_.label[i] = group;
      const double a = j >= 0 && coefficient.size() > 0 ? coefficient[j] : 1;
      lb_[i] = j < 0 ? 0 : a * (a > 0 ? presolve_.lb() : presolve_.ub())[j];
      ub_[i] = j < 0 ? 0 : a * (a > 0 ? presolve_.ub() : presolve_.lb())[j];
      if (a != 1) selection_.scale[i] = 1 / a;
    }
    const int row = row_[group];
    if (row >= 0 && !orient(group, problem_.lower[row], problem_.upper[row])) return false;
    if (row < 0) {
      lb_[starts[group + 1] - 1] = -(ub_[starts[group + 1] - 1] = kInfinity);
    }
  }
  return true;
}

// Sets the total and the slack of a group whose sum must lie in [low, high].
bool SimplexForm::orient(int group, double low, double high) {
  const int first = simplex_.groups.begin(group), count = simplex_.groups.end(group) - first;
  auto lb = lb_.segment(first, count), ub = ub_.segment(first, count);
  // The proven gap multiplies round-off by the distance to a lower bound.
  const auto is_usable = [&](double floor, double total) {
    return std::isfinite(floor) && std::isfinite(total) &&
           (total == 0 || -floor <= kNoLimit * std::abs(total) || problem_.H().is_operator());
  };
  const bool has_slack = selection_.index[first + count - 1] < 0;
  // With a slack, the total is cut down to the largest sum that the bounds allow, so that a distant
  // limit does not make the slack huge.
  const auto total_for = [&](double largest_sum) {
    return has_slack ? std::min(high, std::max(largest_sum, low)) : high;
  };
  if (!is_usable(lb.minCoeff(), total_for(has_slack ? ub.sum() : 0))) {
    low = -std::exchange(high, -low);
    if (!is_usable(-ub.maxCoeff(), total_for(-lb.sum()))) return false;
    lb.swap(ub);
    lb = -lb;
    ub = -ub;
    sign_[group] = -1;
    selection_.scale.resize(selection_.index.size(), 1);
    for (int i = first; i < first + count; ++i) selection_.scale[i] *= -1;
  }
  simplex_.totals[group] = total_for(has_slack ? ub.sum() : 0);
  if (has_slack) ub[count - 1] = simplex_.totals[group] - low;
  return true;
}

void SimplexForm::check_totals() {
  simplex_.capped = simplex_.groups.open >= 0;
  const bool has_caps = (simplex_.ub.array() < kInfinity).any();
  double extents = 0;
  for (int group = 0; group < simplex_.groups.count(); ++group) {
    const int first = simplex_.groups.begin(group), count = simplex_.groups.end(group) - first;
    if (row_[group] < 0) continue;
    const double total = simplex_.totals[group];
    double least = 0, most = 0, terms = std::abs(total);
    for (int i = first; i < first + count; ++i) {
      least += simplex_.lb[i];
      most += simplex_.ub[i];
      terms += std::abs(simplex_.lb[i]);
    }
    // A cap that the total and the lower bounds imply, as 1 is for weights, is no cap.
    for (int i = first; i < first + count && has_caps; ++i) {
      simplex_.capped |= simplex_.ub[i] - simplex_.lb[i] < total - least;
    }
    extents +=
        std::min(std::max(total - least, 0.0), has_caps ? (most - least) / count : kInfinity);
    const double round_off = std::max((count + 2) * kEpsilon, kRoundOff) * terms;
    if (total >= least - round_off && total <= most + round_off) continue;
    const bool too_low = total < least;
    Vector multiplier = Vector::Zero(simplex_.groups.count()),
           z_bounds = Vector::Zero(simplex_.size());
    multiplier[group] = too_low ? -1 : 1;
    z_bounds.segment(first, count).setConstant(multiplier[group]);
    const double sign = sign_[group];
    contradiction_ = {
        text(problem_.name_of_row(row_[group]), " must sum to ", sign * total,
             ", but its bounds allow ", too_low == (sign > 0) ? "no less than " : "no more than ",
             sign * (too_low ? least : most)),
        {}};
    restore_multipliers(multiplier, z_bounds, contradiction_->certificate);
    return;
  }
  simplex_.is_plain = !simplex_.capped && simplex_.lb.isZero(0);
  simplex_.extent = extents > 0 ? extents / simplex_.groups.count() : 1;
}

void SimplexForm::build_hessian() {
  if (is_as_given_) return;
  const int size = simplex_.size();
  const Vector& root = problem_.hessian->root;
  bool identity = selection_.scale.empty() && size == problem_.variables();
  root_.resize(size);
  for (int i = 0; i < size; ++i) {
    const int j = selection_.index[i];
    identity &= j == i;
    root_[i] = j < 0 ? 0 : root[j] * std::abs(selection_.scale_of(i));
  }
  if (!identity && size <= kFewVariables && problem_.H().is_dense()) {
    problem_.H().select(selection_, mapped_);
  } else if (!identity) {
    mapped_ = std::make_unique<MappedHessian>(problem_.H(), selection_);
  }
  simplex_.H = identity ? &problem_.H() : mapped_.get();
}

// Each group's c is moved toward zero by as much as leaves every entry's sign.
void SimplexForm::update_q() {
  if (simplex_.groups.open >= 0) size_open_group();
  Vector& c = simplex_.c;
  resize_for_pass(c, simplex_.size());
  resize_for_pass(simplex_.offset, simplex_.groups.count());
  simplex_.groups.for_each([&](int group) {
    const int first = simplex_.groups.begin(group), end = simplex_.groups.end(group);
    double low = kInfinity, high = -kInfinity;
    for (int i = first; i < end; ++i) {
      const int j = selection_.index[i];
      c[i] = j < 0 ? 0 : problem_.q[j] * selection_.scale_of(i);
      low = std::min(low, c[i]);
      high = std::max(high, c[i]);
    }
    const double offset = simplex_.offset[group] = std::clamp(0.0, low, high);
    for (int i = first; i < end; ++i) c[i] -= offset;
  });
  simplex_.indefiniteness = problem_.indefiniteness;
  simplex_.constant = problem_.constant + simplex_.offset.dot(simplex_.totals);
  const double curvature =
      sum_of(simplex_.H->diagonal().cwiseAbs() + c.cwiseAbs() / simplex_.extent) / simplex_.size();
  simplex_.curvature = curvature > 0 ? curvature : 1;
}

// Its lower bounds say nothing of how large x is, but the widths of its boxes do.
void SimplexForm::size_open_group() {
  const Groups& groups = simplex_.groups;
  const int first = groups.begin(groups.open), count = groups.open_slack() - first;
  const Vector widths = (simplex_.ub - simplex_.lb).segment(first, count);
  const double asked = presolve_.asked_size();
  simplex_.is_bounded = widths.allFinite();
  simplex_.has_proven_gap = widths.maxCoeff() < presolve_.distant_size();
  const double extent = simplex_.has_proven_gap ? widths.mean() : asked;
  if (groups.count() == 1 && extent > 0) simplex_.extent = extent;
}

void SimplexForm::embed(const Vector& x, Vector& u) const {
  u.setZero(simplex_.size());
  for (int i = 0; i < simplex_.size(); ++i) {
    const int j = selection_.index[i], group = simplex_.label[i],
              first = simplex_.groups.begin(group);
    u[i] = j >= 0 ? x[j] / selection_.scale_of(i)
                  : simplex_.totals[group] - u.segment(first, i - first).sum();
  }
}

void SimplexForm::restore_multipliers(const Vector& multiplier, const Vector& z_bounds,
                                      Solution& solution) {
  solution.y.setZero(problem_.rows());
  resize_for_pass(solution.z_ub, problem_.variables());
  simplex_.groups.for_each([&](int group) {
    const int row = row_[group], last = simplex_.groups.end(group) - 1;
    double y = -multiplier[group];
    // If the group's active limit is only implied by the bounds, and is not one of the caller's,
    // its multiplier is moved to those bounds.
    const bool implied =
        selection_.index[last] < 0 &&
        (row < 0 || (y > 0 ? simplex_.totals[group] !=
                                 (sign_[group] > 0 ? problem_.upper[row] : -problem_.lower[row])
                           : std::isinf(simplex_.ub[last])));
    const double moved = implied ? std::exchange(y, 0.0) : 0;
    if (row >= 0) solution.y[row] = sign_[group] * y + 0.0;
    for (int i = simplex_.groups.begin(group); i <= last; ++i) {
      if (selection_.index[i] < 0) continue;
      solution.z_ub[selection_.index[i]] = selection_.scale.empty()
                                               ? z_bounds[i] + moved
                                               : (z_bounds[i] + moved) / selection_.scale[i];
    }
  });
  presolve_.assign_bound_multipliers(solution.z_ub, solution);
}

void SimplexForm::restore(const Vector& u, const Vector& multiplier, const Vector& z_bounds,
                          Solution& solution) {
  resize_for_pass(solution.x, problem_.variables());
  for_each_index(simplex_.size(), [&](int i) {
    const int j = selection_.index[i];
    if (j >= 0) solution.x[j] = u[i];
    if (j < 0 || selection_.scale.empty()) return;
    // Scaling back rounds, so a variable on a bound is given that bound itself.
    const double scale = selection_.scale[i], low = presolve_.lb()[j], high = presolve_.ub()[j];
    const bool at_low = u[i] == (scale > 0 ? simplex_.lb[i] : simplex_.ub[i]);
    solution.x[j] = simplex_.is_free(i, u[i]) ? std::clamp(u[i] * scale, low, high)
                    : at_low                  ? low
                                              : high;
  });
  restore_multipliers(multiplier, z_bounds, solution);
}

}  // namespace fastpdip::detail
