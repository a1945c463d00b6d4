#include "outer/fit/normal_equations.hpp"

#include "hessian/dense_hessian.hpp"
#include "hessian/low_rank_hessian.hpp"
#include "hessian/sparse_hessian.hpp"
#include "input/checks.hpp"
#include "linalg/dense.hpp"
#include "runtime/memory.hpp"
#include "runtime/runtime.hpp"

namespace fastpdip::detail {
namespace {

constexpr double kMostGramCost = 1e8;  // of a sparse product, which cannot be interrupted
// Without clear pivots, this share of the diagonal is added, so that round-off cannot make the QP
// nonconvex or unbounded.
constexpr double kRidge = 1e-13;

}  // namespace

NormalEquations::NormalEquations(const DataMatrix& R) : R_(R) {
  std::unique_ptr<Hessian> H;
  try {
    H = form_hessian();
  } catch (const Halt&) {
    R.check_entries();
    is_out_of_time_ = true;
  }
  if (!H) return;
  if (!are_coefficients(H->diagonal().data(), H->size())) {
    R.check_entries();
    refuse("R", "the squares of a column add up to over ", kLargestCoefficient, "; rescale it");
  }
  const std::shared_ptr<CheckedHessian> checked = derived_hessian(std::move(H));
  checked->name = "R";
  checked->known_convex = true;
  hessian_ = checked;
}

std::unique_ptr<Hessian> NormalEquations::form_hessian() {
  const int n = R_.columns();
  if (!R_.is_dense()) {
    const double cost = R_.sparse_gram_cost();
    if (cost > kMostGramCost || !fits_in_memory(40 * std::min(cost, 1.0 * n * n))) return nullptr;
    if (n > kLargestExpanded && cost < 1.0 * n * n) {
      return std::make_unique<SparseHessian>(R_.sparse_gram(), 1);
    }
  } else if (n > kFewVariables && n > 2 * R_.rows()) {
    return std::make_unique<LowRankHessian>(R_.to_dense(), Vector::Zero(n));
  }
  return from_dense_gram(R_.dense_gram());
}

std::unique_ptr<Hessian> NormalEquations::from_dense_gram(Matrix gram) {
  const bool is_reliable = R_.rows() >= R_.columns() && cholesky(whole(factor_ = gram)) &&
                           has_clear_pivots(whole(factor_), gram.diagonal());
  if (!is_reliable) factor_.resize(0, 0);
  if (!is_reliable && R_.rows() >= R_.columns()) gram.diagonal() *= 1 + kRidge;
  return std::make_unique<DenseHessian>(std::move(gram), 1);
}

FitResidual NormalEquations::measure(const Problem& problem, const Solution& point, const Vector& r,
                                     const Vector& target) const {
  FitResidual residual{r.norm(), target.norm(), Vector(R_.columns())};
  Vector& e = residual.dual;
  R_.multiply(r, true, e);
  e += point.z_ub - point.z_lb;
  for (int j = 0; j < length(e); ++j) {
    problem.visit_column(j, [&](int i, double entry) { e[j] += entry * point.y[i]; });
  }
  if (factor_.size() == 0) return residual;
  Vector change = e;
  solve_lower(whole(factor_), change.data());
  residual.remedy = change.norm();
  return residual;
}

}  // namespace fastpdip::detail
