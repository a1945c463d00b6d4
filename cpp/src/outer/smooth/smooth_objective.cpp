#include "outer/smooth/smooth_objective.hpp"

#include "convexity/convexity.hpp"
#include "hessian/dense_hessian.hpp"
#include "hessian/low_rank_hessian.hpp"
#include "hessian/sparse_factor_hessian.hpp"
#include "hessian/sparse_hessian.hpp"
#include "input/checks.hpp"
#include "input/hessian_check.hpp"

namespace fastpdip::detail {
namespace {

/// A sum of Hessians, as dense + sparse + loadings' loadings. It takes the plainest form that fits.
class HessianSum {
 public:
  explicit HessianSum(const Vector& diagonal)
      : size_(length(diagonal)), sparse_(sparse_diagonal(diagonal)) {}

  void add(Matrix part) {
    if (dense_.size() == 0) return dense_.swap(part);
    dense_ += part;
  }
  void add(const CheckedHessian& part, const Indices& variables) {
    minors_hold_ = minors_hold_ && part.minors_hold;
    if (part.H->is_dense() || (!part.is_diagonal && part.H->is_full())) {
      return add(part.H->block(variables));
    }
    const SparseSplit split = size_ == part.H->size()
                                  ? part.H->split()
                                  : selected_hessian(part, {variables, {}})->H->split();
    sparse_ += split.sparse;
    if (split.loadings.rows() > 0) add_factor(split.loadings);
  }
  // It is multiplied out unless that adds many entries.
  void add_factor(const SparseMatrix& factor) {
    Vector counts = Vector::Zero(factor.rows());
    for (int at = 0; at < factor.nonZeros(); ++at) ++counts[factor.innerIndexPtr()[at]];
    if (counts.squaredNorm() <= kFewVariables * counts.sum()) {
      sparse_ += SparseMatrix(factor.transpose()) * factor;
      return;
    }
    list_entries(factor, rank_, loadings_);
    rank_ += static_cast<int>(factor.rows());
  }

  std::shared_ptr<const CheckedHessian> total() {
    const Vector diagonal = sparse_.diagonal();
    const bool is_diagonal = sparse_.nonZeros() == (diagonal.array() != 0).count();
    if (is_diagonal && rank_ == 0 && dense_.size() == 0) return diagonal_hessian(diagonal);
    const auto checked = derived_hessian(form(is_diagonal, diagonal));
    checked->minors_hold = minors_hold_;
    return checked;
  }

 private:
  std::unique_ptr<Hessian> form(bool is_diagonal, const Vector& diagonal) {
    SparseMatrix F(rank_, size_);
    F.setFromTriplets(loadings_.begin(), loadings_.end());
    if (dense_.size() == 0 && rank_ > 0 && is_diagonal) {
      if (!is_dense_enough(length(loadings_), rank_, size_)) {
        return std::make_unique<SparseFactorHessian>(F, diagonal);
      }
      return std::make_unique<LowRankHessian>(F, diagonal);
    }
    if (rank_ > 0) require_memory(24.0 * size_ * size_, "the Hessian of the smooth terms");
    if (rank_ > 0) sparse_ += SparseMatrix(F.transpose()) * F;
    if (dense_.size() == 0) return std::make_unique<SparseHessian>(sparse_, 1);
    return std::make_unique<DenseHessian>(std::move(dense_ += sparse_), 1);
  }

  int size_, rank_ = 0;
  Matrix dense_;
  SparseMatrix sparse_;
  Triplets loadings_;
  bool minors_hold_ = true;
};

}  // namespace

SmoothObjective::SmoothObjective(const std::vector<core::TermView>& terms, Problem& problem) {
  if (problem.H().is_operator()) {
    refuse("Q", "must have entries beside a smooth term, and is an operator");
  }
  for (const core::TermView& term : terms) {
    if (const auto* log = std::get_if<core::LogView>(&term)) {
      logs.emplace_back(*log, problem.variables());
    }
    if (const auto* own = std::get_if<core::EntropyView>(&term)) entropy.add(*own, problem);
    if (const auto* function = std::get_if<core::SmoothView>(&term)) functions.push_back(function);
  }
}

double SmoothObjective::functions_at(const Vector& x) const {
  double sum = 0;
  for (const core::SmoothView* each : functions) sum += each->fun({x.data(), x.size()});
  return std::isfinite(sum) ? sum : kInfinity;
}

Vector SmoothObjective::slopes_of_functions(const Vector& x) const {
  Vector sum = Vector::Zero(x.size()), own;
  for (const core::SmoothView* each : functions) {
    read_coefficients("jac", each->jac({x.data(), x.size()}), x.size(), "variables", own);
    sum += own;
  }
  return sum;
}

bool SmoothObjective::is_exact() const {
  return std::all_of(logs.begin(), logs.end(), [](const LogTerm& each) { return each.is_exact(); });
}

template <class ValueOfLog>
double SmoothObjective::sum_at(const Problem& problem, const Vector& x,
                               const ValueOfLog& value_of_log) const {
  double sum = problem.constant + x.dot(problem.H().times(x) / 2 + problem.q) + functions_at(x);
  for (const LogTerm& each : logs) sum += value_of_log(each);
  return entropy.weight > 0 ? sum + entropy.value(x) : sum;
}

double SmoothObjective::value(const Problem& problem, const Vector& x) const {
  return sum_at(problem, x, [](const LogTerm& each) { return each.value(); });
}

double SmoothObjective::value_at(const Problem& problem, const Vector& x) const {
  return sum_at(problem, x, [&x](const LogTerm& each) { return each.value_at(x); });
}

Vector SmoothObjective::gradient(const Problem& problem, const Vector& x) const {
  Vector sum = problem.H().times(x) + problem.q + slopes_of_functions(x);
  for (const LogTerm& each : logs) each.add_gradient(sum);
  if (entropy.weight == 0) return sum;
  // For a tiny x_j the model shows neither of two slopes that cancel, so their round-off is
  // dropped.
  const Eigen::ArrayXd total = sum.array() + entropy.weight * (entropy.logarithms(x) + 1);
  return (total.abs() <= kRoundOff * sum.array().abs()).select(0, total);
}

Vector SmoothObjective::diagonal(const Vector& x) const {
  if (entropy.weight == 0) return Vector::Zero(x.size());
  return entropy.weight *
         x.cwiseMax(kRoundOff * largest(x) + 1 / kLargestCoefficient).cwiseInverse();
}

std::shared_ptr<const CheckedHessian> SmoothObjective::hessian(const Presolve& presolve,
                                                               const Settings& settings,
                                                               const Vector& x,
                                                               const Indices& variables,
                                                               const Vector& diagonal) const {
  HessianSum sum(diagonal(variables));
  sum.add(*presolve.problem().hessian, variables);
  for (const LogTerm& each : logs) {
    if (each.is_dense() && length(variables) <= std::max(2 * each.rows(), kLargestExpanded)) {
      sum.add(each.gram(variables));
    } else {
      sum.add_factor(each.factor(variables));
    }
  }
  for (const core::SmoothView* each : functions) {
    Problem alone = presolve.problem();
    alone.hessian = check_hessian("hess", each->hess({x.data(), x.size()}), length(x), 1);
    if (alone.H().is_operator()) refuse("hess", "must return a matrix with entries");
    if (!alone.hessian->known_convex && settings.check_convexity != false) {
      const Convexity verdict = judge_convexity(alone, Presolve(alone), !settings.check_convexity);
      if (!verdict.proved) throw NonConvexError(verdict.refusal);
    }
    sum.add(*alone.hessian, variables);
  }
  return sum.total();
}

}  // namespace fastpdip::detail
