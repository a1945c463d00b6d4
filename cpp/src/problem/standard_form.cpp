#include "problem/standard_form.hpp"

#include <algorithm>
#include <cmath>

#include "hessian/low_rank_hessian.hpp"
#include "hessian/sparse_hessian.hpp"

namespace fastpdip::detail {
namespace {

constexpr double kScalingRange = 8;  // how far q may grow or shrink under one scaling

const LowRankHessian* as_low_rank(const Hessian& H) {
  return dynamic_cast<const LowRankHessian*>(&H);
}

}  // namespace

StandardForm::StandardForm(const Problem& problem, const Presolve& presolve, Distant limits)
    : problem_(problem), presolve_(presolve) {
  choose_variables_and_rows();
  build_unscaled();
  const LowRankHessian* low_rank = as_low_rank(problem.H());
  Vector diagonal = Vector::Ones(model_.variables());
  diagonal.head(length(variable_)) =
      (low_rank != nullptr ? low_rank->d() : problem.H().diagonal())(variable_).cwiseAbs();
  const double fixed_terms =
      fixed_x_.cwiseAbs().dot(problem.q.cwiseAbs() + fixed_gradient_.cwiseAbs());
  scaling_ = equilibrate(model_, diagonal, presolve.limit_noise(), fixed_terms);
  apply_scaling();
  if (low_rank != nullptr) {
    diagonal.array() *= scaling_.cost * scaling_.column.array().square();
    hessian_ = std::make_unique<SparseHessian>(SparseMatrix(diagonal.asDiagonal()), 1);
  } else {
    build_hessian();
  }
  model_.H = hessian_.get();
  if (limits == Distant::dropped) {
    model_.lb = (model_.lb.array() < -kDistantLimit).select(-kInfinity, model_.lb);
    model_.ub = (model_.ub.array() > kDistantLimit).select(kInfinity, model_.ub);
  }
  model_.list_bounds();
  scaled_for_ = largest(model_.c);
  units_.setZero(problem.variables());
  units_(variable_) = scaling_.column.head(length(variable_));
}

void StandardForm::choose_variables_and_rows() {
  fixed_x_.setZero(problem_.variables());
  for (int j = 0; j < problem_.variables(); ++j) {
    if (presolve_.is_fixed(j)) {
      fixed_x_[j] = presolve_.lb()[j];
    } else {
      variable_.push_back(j);
    }
  }
  for (const bool equality : {true, false}) {
    for (int i = 0; i < problem_.rows(); ++i) {
      if (!presolve_.keeps(i) || (problem_.lower[i] >= problem_.upper[i]) != equality) continue;
      row_.push_back(i);
      model_.slacks += static_cast<int>(!equality);
    }
  }
  if (const LowRankHessian* low_rank = as_low_rank(problem_.H())) lifted_ = low_rank->rank();
}

void StandardForm::build_unscaled() {
  const int kept = length(variable_), n = kept + lifted_, m = lifted_ + length(row_),
            equalities = m - model_.slacks;
  Indices place(problem_.rows(), -1);
  for (int i = 0; i < length(row_); ++i) place[row_[i]] = lifted_ + i;
  SparseMatrix& A = model_.A;
  A.resize(m, n);
  A.reserve(problem_.C().nonZeros() + Offset{lifted_} * n);
  for (int j = 0; j < n; ++j) {
    A.startVec(j);
    if (j >= kept) {
      A.insertBack(j - kept, j) = -1;
      continue;
    }
    for (int k = 0; k < lifted_; ++k) {
      A.insertBack(k, j) = as_low_rank(problem_.H())->loadings()(k, variable_[j]);
    }
    for (const bool equality : {true, false}) {
      for (SparseMatrix::InnerIterator entry(problem_.C(), variable_[j]); entry; ++entry) {
        const int i = place[entry.index()];
        if (i >= 0 && (i < equalities) == equality) A.insertBack(i, j) = entry.value();
      }
    }
  }
  A.finalize();

  fixed_gradient_.setZero(problem_.variables());
  if (!fixed_x_.isZero(0)) problem_.H().multiply(fixed_x_.data(), fixed_gradient_.data());
  model_.c.setZero(n);
  model_.c.head(kept) = problem_.q(variable_) + fixed_gradient_(variable_);
  model_.b.setZero(m);
  model_.lb.setConstant(n + model_.slacks, -kInfinity);
  model_.ub.setConstant(n + model_.slacks, kInfinity);
  model_.lb.head(kept) = presolve_.lb()(variable_);
  model_.ub.head(kept) = presolve_.ub()(variable_);
  const Vector taken = problem_.C() * fixed_x_;
  for (const int row : row_) {
    const int i = place[row];
    (i < equalities ? model_.b[i] : model_.ub[n + i - equalities]) =
        problem_.upper[row] - taken[row];
    if (i >= equalities) model_.lb[n + i - equalities] = problem_.lower[row] - taken[row];
  }
}

void StandardForm::apply_scaling() {
  for (int j = 0; j < model_.variables(); ++j) {
    for (SparseMatrix::InnerIterator entry(model_.A, j); entry; ++entry) {
      entry.valueRef() *= scaling_.row[entry.index()] * scaling_.column[j];
    }
  }
  model_.c.array() *= scaling_.cost * scaling_.column.array();
  model_.b.array() *= scaling_.row.array();
  for (Vector* bound : {&model_.lb, &model_.ub}) {
    bound->head(model_.variables()).array() /= scaling_.column.array();
    bound->tail(model_.slacks).array() *= scaling_.row.tail(model_.slacks).array();
  }
}

void StandardForm::build_hessian() {
  const Vector scale = std::sqrt(scaling_.cost) * scaling_.column;
  problem_.H().select({variable_, {scale.begin(), scale.end()}}, hessian_);
}

bool StandardForm::update_q() {
  const int kept = length(variable_);
  model_.c.head(kept) =
      scaling_.cost *
      (problem_.q(variable_) + fixed_gradient_(variable_)).cwiseProduct(scaling_.column.head(kept));
  return largest(model_.c) <= kScalingRange * scaled_for_ &&
         kScalingRange * largest(model_.c) >= scaled_for_;
}

void StandardForm::embed(const Solution& solution, Iterate& iterate) const {
  const int kept = length(variable_), n = model_.variables();
  iterate.resize(model_);
  iterate.x.head(kept) = solution.x(variable_).cwiseQuotient(scaling_.column.head(kept));
  const Vector activity = model_.A * iterate.x.head(n);
  for (int k = 0; k < lifted_; ++k) {
    const double t = activity[k] / scaling_.row[k];
    iterate.x[kept + k] = t / scaling_.column[kept + k];
    iterate.y[k] = t;
  }
  iterate.x.tail(model_.slacks) = activity.tail(model_.slacks);
  iterate.x = iterate.x.cwiseMax(model_.lb).cwiseMin(model_.ub);
  iterate.y.tail(length(row_)) = solution.y(row_);
  iterate.y = scaling_.cost * iterate.y.cwiseQuotient(scaling_.row);
  Vector push = Vector::Zero(model_.unknowns());
  push.head(kept) =
      scaling_.cost * presolve_.collect_bound_multipliers(solution)(variable_).cwiseProduct(
                          scaling_.column.head(kept));
  push.tail(model_.slacks) = iterate.y.tail(model_.slacks);
  for (int j = 0; j < model_.bounds.count(); ++j) {
    iterate.s[j] = model_.bounds.distance(j, iterate.x);
    iterate.z[j] = std::max(0.0, -model_.bounds.sign[j] * push[model_.bounds.index[j]]);
  }
}

void StandardForm::restore(const Iterate& iterate, Solution& solution, Vector& push,
                           Vector& held) const {
  const int kept = length(variable_);
  solution.x = fixed_x_;
  for (int k = 0; k < kept; ++k) {
    const int j = variable_[k];
    solution.x[j] =
        std::clamp(iterate.x[k] * scaling_.column[k], presolve_.lb()[j], presolve_.ub()[j]);
  }
  solution.y.setZero(problem_.rows());
  for (int k = 0; k < length(row_); ++k) {
    const int slack = model_.unknowns() - length(row_) + k;
    const double y = iterate.y[lifted_ + k] * scaling_.row[lifted_ + k] / scaling_.cost;
    const bool is_inequality = k >= length(row_) - model_.slacks;
    if (!is_inequality || std::isfinite((y > 0 ? model_.ub : model_.lb)[slack])) {
      solution.y[row_[k]] = y;
    }
  }
  push.setZero(problem_.variables());
  held.setZero(problem_.variables());
  for (int j = 0; j < model_.bounds.count(); ++j) {
    const int k = model_.bounds.index[j];
    if (k >= kept) continue;
    push[variable_[k]] -=
        model_.bounds.sign[j] * iterate.z[j] / (scaling_.cost * scaling_.column[k]);
    if (iterate.z[j] >= iterate.s[j]) held[variable_[k]] -= model_.bounds.sign[j];
  }
}

}  // namespace fastpdip::detail
