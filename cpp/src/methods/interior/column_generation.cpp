#include "methods/interior/column_generation.hpp"

#include <algorithm>

#include "methods/interior/general_interior.hpp"

namespace fastpdip::detail {
namespace {

constexpr int kLeastColumns = 64, kMostColumnRounds = 8;
constexpr double kHighPrice = 0.1;            // of the highest: such a column seldom comes back
constexpr double kLargestChosenShare = 0.45;  // beyond it, the rounds cost as much as the whole

// A tenth of the length of the column that a typical entry stands in.
Offset few_entries(const SparseMatrix& matrix) {
  Offset squares = 0;
  for (int j = 0; j < matrix.cols(); ++j) {
    squares += matrix.col(j).nonZeros() * matrix.col(j).nonZeros();
  }
  return 1 + squares / (10 * matrix.nonZeros() + 1);
}

}  // namespace

bool ColumnGeneration::suits(const Problem& problem, const Presolve& presolve) {
  const int n = problem.variables();
  const bool is_dense =
      static_cast<double>(problem.C().nonZeros()) + problem.H().product_cost() > 20.0 * n;
  return is_dense && n > 4 * kLeastColumns &&
         10 * (presolve.lb().array() == 0).count() > 9 * Offset{n};
}

Problem ColumnGeneration::restricted() const {
  const Problem& outer = context_.problem;
  FacePoint rest{resting_, {}, {}, {}, {}};
  rest.x(chosen_).setZero();
  rest.multiply(outer);
  Problem inner;
  inner.q = (outer.q + rest.product)(chosen_);
  inner.constant = outer.constant + rest.x.dot(outer.q + rest.product / 2);
  inner.lb = context_.presolve.lb()(chosen_);
  inner.ub = context_.presolve.ub()(chosen_);
  inner.lower = outer.lower - rest.activity;
  inner.upper = outer.upper - rest.activity;
  inner.cones = outer.cones;
  inner.equalities = outer.equalities;
  for (int i = 0; i < outer.linear_rows(); ++i) {
    if (!context_.presolve.keeps(i)) inner.lower[i] = -(inner.upper[i] = kInfinity);
  }
  inner.matrix = std::make_shared<SparseMatrix>(outer.rows(), length(chosen_));
  for (int k = 0; k < length(chosen_); ++k) {
    inner.matrix->startVec(k);
    outer.visit_column(chosen_[k],
                       [&](int i, double value) { inner.matrix->insertBack(i, k) = value; });
  }
  inner.matrix->finalize();
  std::unique_ptr<Hessian> H;
  outer.H().select({chosen_, {}}, H);
  inner.hessian = derived_hessian(std::move(H));
  return inner;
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
  const Offset few = few_entries(problem.C());
  for (int j = 0; j < n; ++j) {
    norms_[j] = std::sqrt(norms_[j] + problem.C().col(j).squaredNorm()) + kTiny;
    // A variable in few rows is a model's own, such as a bound on a norm, and costs little.
    if (std::isinf(lb[j]) || problem.C().col(j).nonZeros() <= few ||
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
    const Findings findings = solve_by_the_loop(restricted(), context_.settings, 0, budget);
    if (findings.status == Status::infeasible) {
      Vector force(n);
      problem.multiply_transposed(findings.proof.certificate.y, force);
      if (admit(force, zero) > 0) continue;
      return incumbent.offer_farkas(findings.proof.certificate.y, context_.units.scaling()->column,
                                    findings.source);
    }
    if (findings.status != Status::optimal) return;
    point_.x = resting_;
    point_.x(chosen_) = findings.point.x;
    point_.y = findings.point.y;
    point_.multiply(problem);
    point_.price(problem);
    linear_solver_ = findings.source.linear_solver;
    has_point_ = true;
    // Those that rest with a high price make room.
    const double price = largest(point_.reduced(chosen_)) * kHighPrice;
    if (round < kMostColumnRounds / 2) {
      chosen_.erase(
          std::remove_if(chosen_.begin(), chosen_.end(),
                         [&](int j) { return point_.x[j] == lb[j] && point_.reduced[j] > price; }),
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
