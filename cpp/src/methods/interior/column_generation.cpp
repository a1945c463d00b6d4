#include "methods/interior/column_generation.hpp"

#include <algorithm>

#include "methods/interior/general_interior.hpp"
#include "reduce/steps/steps.hpp"

namespace fastpdip::detail {
namespace {

constexpr int kLeastColumns = 64, kMostColumnRounds = 8;
constexpr double kLargeReducedCost = 0.1;     // of the highest: such a column seldom comes back
constexpr double kLargestChosenShare = 0.45;  // beyond it, the rounds cost as much as the whole

}  // namespace

bool ColumnGeneration::suits(const Problem& problem, const Presolve& presolve) {
  const int n = problem.variables();
  const bool is_dense =
      static_cast<double>(problem.C().nonZeros()) + problem.H().product_cost() > 20.0 * n;
  return is_dense && n > 4 * kLeastColumns &&
         10 * (presolve.lb().array() == 0).count() > 9 * Offset{n};
}

std::unique_ptr<Reduction> ColumnGeneration::restricted() const {
  std::vector<char> rests(resting_.size(), 1);
  for (const int j : chosen_) rests[j] = 0;
  return hold_variables(context_.presolve, rests, resting_);
}

int ColumnGeneration::admit(const Vector& cost, const Vector& noise) {
  Indices candidates;
  for (int j = 0; j < length(cost); ++j) {
    if (cost[j] < -noise[j] && !context_.presolve.is_fixed(j) &&
        !std::binary_search(chosen_.begin(), chosen_.end(), j)) {
      candidates.push_back(j);
    }
  }
  const auto end = candidates.begin() +
                   std::min(length(candidates), std::max<int>(kLeastColumns, length(chosen_) / 2));
  std::nth_element(candidates.begin(), end, candidates.end(),
                   [&](int a, int b) { return cost[a] / norms_[a] < cost[b] / norms_[b]; });
  chosen_.insert(chosen_.end(), candidates.begin(), end);
  std::sort(chosen_.begin(), chosen_.end());
  return length(candidates);
}

void ColumnGeneration::run(Start start, Incumbent& incumbent, Budget& budget) {
  const Problem& problem = context_.problem;
  const Vector& lb = context_.presolve.lb();
  const int n = problem.variables();
  has_point_ = false;
  resting_ = lb.array().isFinite().select(lb, 0);
  norms_ = problem.H().diagonal().cwiseAbs();
  chosen_.clear();
  Vector entries = Vector::Zero(n);
  for (int j = 0; j < n; ++j) {
    problem.visit_column(j, [&](int i, double value) {
      if (!context_.presolve.keeps(i)) return;
      ++entries[j];
      norms_[j] += value * value;
    });
  }
  norms_ = norms_.cwiseSqrt().array() + kTiny;
  // `few` is 1 plus a tenth of the mean number of entries in a column, weighted by that number.
  const double few = 1 + entries.squaredNorm() / (10 * entries.sum() + 1);
  for (int j = 0; j < n; ++j) {
    // A variable in few rows is usually auxiliary, such as a bound on a norm, and is cheap to keep.
    if (std::isinf(lb[j]) || entries[j] <= few ||
        (start.guess != nullptr && start.guess->x[j] > lb[j])) {
      chosen_.push_back(j);
    }
  }
  // With nothing known yet, the cheapest and the shortest columns come first.
  const Vector zero = Vector::Zero(n);
  if (start.guess == nullptr) {
    admit(problem.q.array() - (problem.q.maxCoeff() + largest(problem.q) + kTiny), zero);
  }
  for (int round = 0; round < kMostColumnRounds && length(chosen_) < kLargestChosenShare * n &&
                      !chosen_.empty() && budget.has_spare_iterations();
       ++round) {
    const std::unique_ptr<Reduction> part = restricted();
    if (!part->build()) return;
    const Findings findings = solve_by_the_loop(part->problem(), context_.settings, 0, budget);
    if (findings.status == Status::infeasible) {
      const Vector y = part->restore_farkas(findings.proof.certificate.y);
      Vector transposed_product(n);
      problem.multiply_transposed(y, transposed_product);
      if (admit(transposed_product, zero) > 0) continue;
      return incumbent.offer_farkas(y, context_.units.scaling()->column, findings.source);
    }
    if (findings.status != Status::optimal) return;
    Solution restored = part->restore(findings.point);
    point_.x = std::move(restored.x);
    point_.y = std::move(restored.y);
    point_.multiply(problem);
    point_.price(problem);
    linear_solver_ = findings.source.linear_solver;
    has_point_ = true;
    if (incumbent.wants_early(0)) offer_best(incumbent);
    if (incumbent.is_settled()) return;
    // Variables that stay on their bound with a large reduced cost leave the working set.
    const double large = largest(point_.reduced(chosen_)) * kLargeReducedCost;
    if (round < kMostColumnRounds / 2) {
      chosen_.erase(
          std::remove_if(chosen_.begin(), chosen_.end(),
                         [&](int j) { return point_.x[j] == lb[j] && point_.reduced[j] > large; }),
          chosen_.end());
    }
    if (admit(point_.reduced, kRoundOff * (point_.product.cwiseAbs() + problem.q.cwiseAbs())) ==
        0) {
      return;
    }
  }
}

void ColumnGeneration::offer_best(Incumbent& incumbent) {
  if (has_point_) incumbent.offer(point_, {Method::working_set, linear_solver_});
}

}  // namespace fastpdip::detail
