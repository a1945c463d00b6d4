#include <stdexcept>

#include "kkt/adaptive_solver.hpp"
#include "kkt/conic_kkt.hpp"
#include "kkt/dense_cholesky.hpp"
#include "kkt/eigen_kkt.hpp"
#include "kkt/refined_solver.hpp"
#include "kkt/sparse_kkt.hpp"
#include "linalg/dense.hpp"
#include "linalg/eigen_gmres.hpp"
#include "linalg/gmres.hpp"
#include "runtime/memory.hpp"

namespace fastpdip::detail {
namespace {

std::unique_ptr<RefinedSolver> refined(LinearSolver kind, const NewtonBlocks& blocks,
                                       std::unique_ptr<Factorization> factorization) {
  std::unique_ptr<Krylov> krylov = std::make_unique<FlexibleGmres>();
  if (blocks.uses_eigen && kind == LinearSolver::gmres) krylov = std::make_unique<EigenGmres>();
  return std::make_unique<RefinedSolver>(kind, blocks, std::move(factorization), std::move(krylov));
}

std::unique_ptr<Factorization> sparse_factor(const SparseMatrix& H, const NewtonBlocks& blocks,
                                             OrderingCache& ordering) {
  auto own = std::make_unique<SparseKkt>(H, blocks.A, ordering);
  if (blocks.uses_eigen && !ordering->is_heavy()) return std::make_unique<EigenKkt>(own->system());
  return own;
}

bool has_dense_hessian(const NewtonBlocks& blocks) {
  const double n = blocks.variables();
  return blocks.H.product_cost() > 0.25 * n * n && blocks.rows() < 4 * n + 1000;
}

// A dense H fills the factor in any order. Disjoint sums then cause no fill of their own if they
// are eliminated first, and what is left of the LDL' factor is a dense Cholesky factor.
std::unique_ptr<NewtonSolver> with_ldl(const NewtonBlocks& blocks) {
  constexpr int kLeastDense = 100;
  if (blocks.groups != nullptr && has_dense_hessian(blocks) && blocks.variables() > kLeastDense) {
    return refined(LinearSolver::ldl, blocks, std::make_unique<DenseCholesky>(blocks.H, blocks.A));
  }
  return refined(LinearSolver::ldl, blocks,
                 sparse_factor(blocks.H.to_sparse(), blocks, blocks.ordering));
}

// The constraint preconditioner: the system itself, with H cut down to its diagonal.
std::unique_ptr<RefinedSolver> with_gmres(const NewtonBlocks& blocks) {
  const SparseMatrix diagonal = sparse_diagonal(blocks.H.diagonal().cwiseAbs());
  OrderingCache own;
  return refined(LinearSolver::gmres, blocks, sparse_factor(diagonal, blocks, own));
}

std::unique_ptr<NewtonSolver> with_cholesky(const NewtonBlocks& blocks) {
  return refined(LinearSolver::cholesky, blocks,
                 std::make_unique<DenseCholesky>(blocks.H, blocks.A, blocks.cones));
}

// Where it is H that makes the factor dear, and not the rows, products get the first try.
std::unique_ptr<NewtonSolver> after_products(const NewtonBlocks& blocks,
                                             std::unique_ptr<NewtonSolver> direct,
                                             double factor_cost) {
  constexpr double kLeastSteps = 20, kOrderingPerEntry = 300;
  const double rows_cost = kOrderingPerEntry * static_cast<double>(blocks.A.nonZeros());
  const bool is_coupled = blocks.H.product_cost() > 4.0 * blocks.variables();
  if (!is_coupled || 4.0 * blocks.rows() > blocks.variables() ||
      factor_cost < std::max(rows_cost, kLeastSteps * (blocks.H.product_cost() +
                                                       100.0 * blocks.variables()))) {
    return direct;
  }
  std::unique_ptr<RefinedSolver> iterative = with_gmres(blocks);
  const double steps = factor_cost / iterative->step_cost();
  return steps < kLeastSteps
             ? std::move(direct)
             : std::make_unique<AdaptiveSolver>(std::move(iterative), std::move(direct), steps);
}

// A few cones with dense rows couple every variable, as a dense H does.
std::unique_ptr<NewtonSolver> for_cones(LinearSolver choice, const NewtonBlocks& blocks) {
  constexpr int kFewCones = 8;
  if (choice == LinearSolver::gmres || choice == LinearSolver::cg) {
    throw std::invalid_argument(std::string("linear_solver: ") + to_string(choice) +
                                " cannot serve cones; use auto, ldl or cholesky");
  }
  const double n = blocks.variables();
  const bool has_dense_rows = static_cast<double>(blocks.A.nonZeros()) > 0.1 * n * n &&
                              blocks.cones->cones().count() <= kFewCones;
  const bool is_dense = n > 20 && (has_dense_rows || has_dense_hessian(blocks));
  if (choice == LinearSolver::cholesky || (choice == LinearSolver::automatic && is_dense &&
                                           fits_in_memory(4 * DenseCholesky::bytes(blocks.A)))) {
    return with_cholesky(blocks);
  }
  return refined(LinearSolver::ldl, blocks, std::make_unique<ConicKkt>(blocks));
}

std::unique_ptr<NewtonSolver> cheapest(const NewtonBlocks& blocks) {
  const double n = blocks.variables();
  const bool dense_fits = fits_in_memory(DenseCholesky::bytes(blocks.A));
  // The dense factor is the less stable on hard problems, so it is kept for a dense H.
  if (has_dense_hessian(blocks) && n > 20 && dense_fits) {
    return after_products(blocks, with_cholesky(blocks), cholesky_cost(n));
  }
  auto sparse = std::make_unique<SparseKkt>(blocks.H.to_sparse(), blocks.A, blocks.ordering);
  if (!sparse->fits()) return with_gmres(blocks);
  const double cost = sparse->factor_cost();
  return after_products(blocks, refined(LinearSolver::ldl, blocks, std::move(sparse)), cost);
}

}  // namespace

std::unique_ptr<NewtonSolver> make_solver_for_one_system(const NewtonBlocks& blocks) {
  constexpr double kStepsPerOrdering = 150;
  const bool has_disjoint_rows = blocks.A.nonZeros() <= blocks.variables();
  if (!has_disjoint_rows || !blocks.H.is_sparse() ||
      blocks.H.product_cost() <= 4.0 * blocks.variables()) {
    return cheapest(blocks);
  }
  return std::make_unique<AdaptiveSolver>(
      with_gmres(blocks), [blocks] { return cheapest(blocks); }, kStepsPerOrdering);
}

std::unique_ptr<NewtonSolver> make_newton_solver(LinearSolver choice, const NewtonBlocks& blocks) {
  if (blocks.cones != nullptr) return for_cones(choice, blocks);
  if (choice == LinearSolver::ldl) return with_ldl(blocks);
  if (choice == LinearSolver::gmres) return with_gmres(blocks);
  if (choice == LinearSolver::cg) {
    throw std::invalid_argument(
        "linear_solver: cg needs constraints that are disjoint simplices with finite lower bounds; "
        "use auto, ldl, cholesky or gmres");
  }
  return choice == LinearSolver::cholesky ? with_cholesky(blocks) : cheapest(blocks);
}

}  // namespace fastpdip::detail
