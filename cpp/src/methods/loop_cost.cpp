#include "methods/loop_cost.hpp"

#include "hessian/low_rank_hessian.hpp"
#include "linalg/dense.hpp"

namespace fastpdip::detail {

double loop_cost(const Problem& problem, const Presolve& presolve) {
  constexpr double kSteps = 20, kPerUnknown = 300, kPerEntry = 30, kPerStep = 1e4;
  const Hessian& H = problem.H();
  const SparseMatrix& C = problem.C();
  const auto* low_rank = as_low_rank(H);
  const double n = H.size(), rank = low_rank != nullptr ? low_rank->rank() : 0,
               m = presolve.kept_rows() + rank;
  const double entries = static_cast<double>(C.nonZeros()) + rank * n;
  double factor = 0;
  if (H.form() == Hessian::Form::dense || H.form() == Hessian::Form::matrix_free) {
    factor = cholesky_cost(n) + entries * n / 12 + 12 * H.product_cost();
  } else {
    // Each entry meets the others of its column or of its row, whichever is eliminated first.
    const double stored = low_rank != nullptr ? 0 : H.product_cost() / 2;
    factor = entries * entries / std::max(n, m) / 2 + stored * (stored / n / 12 + kPerEntry);
  }
  return kSteps * (factor + kPerUnknown * (n + m) + kPerEntry * entries + kPerStep);
}

}  // namespace fastpdip::detail
