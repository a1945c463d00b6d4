#include "plan/loop_cost.hpp"

#include "hessian/low_rank_hessian.hpp"
#include "kkt/sparse_kkt.hpp"
#include "linalg/dense.hpp"

namespace fastpdip::detail {

LoopCost::LoopCost(const Presolve& presolve) : problem_(presolve.problem()) {
  constexpr double kPerUnknown = 300, kPerEntry = 30, kPerStep = 1e4;
  const Hessian& H = problem_.H();
  const auto* low_rank = as_low_rank(H);
  const double n = H.size(), rank = low_rank != nullptr ? low_rank->rank() : 0,
               m = presolve.kept_rows() + rank;
  const double entries = presolve.kept_entries() + rank * n;
  if (H.is_dense() || H.is_operator()) {
    least_factor_ = cholesky_cost(n) + entries * n / 12 + 12 * H.product_cost();
  } else {
    // Each entry meets the others of its column or of its row, whichever is eliminated first.
    const double stored = low_rank != nullptr ? 0 : H.product_cost() / 2;
    least_factor_ = entries * entries / std::max(n, m) / 2 + stored * (stored / n / 12 + kPerEntry);
  }
  rest_of_step_ = kPerUnknown * (n + m) + kPerEntry * entries + kPerStep;
}

double LoopCost::with_factor(double work) const {
  constexpr double kSteps = 20;
  return kSteps * (work + rest_of_step_);
}

// Where no factor is cheap, the loop runs on products.
double LoopCost::at_most() const {
  constexpr double kLoopProducts = 4000;  // on a hard problem
  const Hessian& H = problem_.H();
  if (!most_) {
    const double on_products = kLoopProducts * (H.product_cost() + 30.0 * H.size() + 1000);
    const double factor = H.is_sparse()
                              ? std::min(envelope_cost(on_products), cholesky_cost(H.size()))
                              : least_factor_;
    most_ = std::min(with_factor(factor), on_products);
  }
  return *most_;
}

void LoopCost::order(const SimplexProblem& groups) {
  const Hessian& H = *groups.H;
  if (std::exchange(is_ordered_, true) || !H.is_sparse() ||
      H.product_cost() > kOrderingProducts * H.size()) {
    return;
  }
  OrderingCache ordering;
  most_ = std::min(
      at_most(),
      with_factor(SparseKkt(H.split(), groups.groups.to_sparse(), ordering).factor_cost()));
}

double LoopCost::envelope_cost(double most) const {
  Indices first_of_row(problem_.rows(), problem_.variables());
  double cost = 0;
  for (int j = 0; j < problem_.variables() && with_factor(cost) < most; ++j) {
    int first = j;
    problem_.H().visit_column(j, [&](int i, double) { first = std::min(first, i); });
    problem_.visit_column(j, [&](int i, double) {
      first = std::min(first, first_of_row[i] = std::min(first_of_row[i], j));
    });
    cost += (j - first) * (j - first + 30.0);
  }
  return cost;
}

}  // namespace fastpdip::detail
