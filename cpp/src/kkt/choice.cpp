#include <stdexcept>

#include "kkt/adaptive_solver.hpp"
#include "kkt/dense_cholesky.hpp"
#include "kkt/eigen_kkt.hpp"
#include "kkt/refined_solver.hpp"
#include "kkt/simplex/projected_cg.hpp"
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

std::unique_ptr<Factorization> sparse_factor(const SparseSplit& H, const NewtonBlocks& blocks,
                                             OrderingCache& ordering) {
  auto own = std::make_unique<SparseKkt>(H, blocks.A, ordering, blocks.cones);
  if (!blocks.uses_eigen || ordering->is_heavy() || H.loadings.rows() > 0) return own;
  return std::make_unique<EigenKkt>(*own, blocks.rows());
}

// The constraint preconditioner: the system itself, with H cut down to its diagonal.
std::unique_ptr<RefinedSolver> with_gmres(const NewtonBlocks& blocks) {
  OrderingCache own;
  return refined(LinearSolver::gmres, blocks,
                 sparse_factor({sparse_diagonal(blocks.H.diagonal().cwiseAbs())}, blocks, own));
}

// The dense factor is the less stable on hard problems, so it is kept for a system that would fill
// any factor: one with a full H, or with a few cones whose dense rows couple every variable.
bool takes_dense_factor(LinearSolver choice, const NewtonBlocks& blocks) {
  constexpr int kFewCones = 8, kTinySystem = 20;
  const double n = blocks.variables();
  const bool has_full_hessian = blocks.H.is_full() && blocks.rows() < 4 * n + 1000;
  if (choice == LinearSolver::cholesky) return true;
  if (choice == LinearSolver::ldl) return false;
  const bool has_dense_cones = blocks.cones != nullptr &&
                               blocks.cones->cones().count() <= kFewCones &&
                               is_dense_enough(static_cast<double>(blocks.A.nonZeros()), n, n);
  return n > kTinySystem && (has_full_hessian || has_dense_cones) &&
         fits_in_memory((blocks.cones != nullptr ? 4 : 1) * DenseCholesky::bytes(blocks.A));
}

// Products can do better than a factor only where it is H that makes the factor dear, and not the
// rows, which the preconditioner factorises too.
bool may_gain_by_products(const NewtonBlocks& blocks, double factor_cost) {
  return blocks.cones == nullptr && !blocks.H.has_factors() &&
         4.0 * blocks.rows() <= blocks.variables() &&
         factor_cost >= ordering_cost(static_cast<double>(blocks.A.nonZeros()));
}

}  // namespace

std::unique_ptr<NewtonSolver> make_solver_for_one_system(const NewtonBlocks& blocks) {
  const auto direct = [blocks] { return make_newton_solver(LinearSolver::automatic, blocks); };
  const bool has_disjoint_rows = blocks.A.nonZeros() <= blocks.variables();
  if (!has_disjoint_rows || !blocks.H.is_sparse()) return direct();
  return std::make_unique<AdaptiveSolver>(with_gmres(blocks), direct, kOrderingProducts);
}

std::unique_ptr<NewtonSolver> make_newton_solver(LinearSolver choice, const NewtonBlocks& blocks) {
  constexpr double kLeastSteps = 20;  // GMRES gets nowhere in fewer
  // Each sum and one of its variables are a 2 x 2 pivot. Taken first, those leave a smaller factor.
  if (blocks.groups != nullptr && choice == LinearSolver::ldl && blocks.H.is_full() &&
      blocks.variables() > kFewVariables) {
    choice = LinearSolver::cholesky;
  }
  if (blocks.groups != nullptr && choice != LinearSolver::ldl && choice != LinearSolver::gmres) {
    auto solver = std::make_unique<ProjectedCg>(choice);
    solver->bind(blocks.H, *blocks.groups, blocks.curvature);
    return solver;
  }
  if (blocks.cones != nullptr && (choice == LinearSolver::gmres || choice == LinearSolver::cg)) {
    throw std::invalid_argument(std::string("linear_solver: ") + to_string(choice) +
                                " cannot serve cones; use auto, ldl or cholesky");
  }
  if (choice == LinearSolver::cg) {
    throw std::invalid_argument(
        "linear_solver: cg needs constraints that are disjoint simplices with finite lower bounds; "
        "use auto, ldl, cholesky or gmres");
  }
  if (choice == LinearSolver::gmres || blocks.H.is_operator()) return with_gmres(blocks);
  const bool is_dense = takes_dense_factor(choice, blocks);
  std::unique_ptr<Factorization> factor;
  if (is_dense) {
    factor = std::make_unique<DenseCholesky>(blocks.H, blocks.A, blocks.cones);
  } else {
    factor = sparse_factor(blocks.H.split(), blocks, blocks.ordering);
  }
  if (choice != LinearSolver::automatic) return refined(choice, blocks, std::move(factor));
  if (!is_dense && blocks.cones == nullptr && !fits_in_memory(blocks.ordering->bytes())) {
    return with_gmres(blocks);
  }
  const double cost = factor->factor_cost();
  auto direct =
      refined(is_dense ? LinearSolver::cholesky : LinearSolver::ldl, blocks, std::move(factor));
  if (!may_gain_by_products(blocks, cost) ||
      cost < kLeastSteps * (blocks.H.product_cost() + 100.0 * blocks.variables())) {
    return direct;
  }
  std::unique_ptr<RefinedSolver> iterative = with_gmres(blocks);
  const double steps = cost / iterative->step_cost();
  if (steps < kLeastSteps) return direct;
  return std::make_unique<AdaptiveSolver>(
      std::move(iterative), [made = std::shared_ptr(std::move(direct))] { return made; }, steps);
}

}  // namespace fastpdip::detail
