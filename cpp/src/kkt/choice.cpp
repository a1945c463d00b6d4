#include <stdexcept>

#include "kkt/dense_cholesky.hpp"
#include "kkt/refined_solver.hpp"
#include "kkt/sparse_kkt.hpp"
#include "runtime/memory.hpp"

namespace fastpdip::detail {
namespace {

std::unique_ptr<NewtonSolver> refined(LinearSolver kind, const NewtonBlocks& blocks,
                                      std::unique_ptr<Factorization> factorization) {
  return std::make_unique<RefinedSolver>(kind, blocks, std::move(factorization));
}

std::unique_ptr<NewtonSolver> with_ldl(const NewtonBlocks& blocks) {
  return refined(LinearSolver::ldl, blocks,
                 std::make_unique<SparseKkt>(blocks.H.to_sparse(), blocks.A, blocks.ordering));
}

// The constraint preconditioner: the system itself, with H cut down to its diagonal.
std::unique_ptr<NewtonSolver> with_gmres(const NewtonBlocks& blocks) {
  const SparseMatrix diagonal(Vector(blocks.H.diagonal().cwiseAbs()).asDiagonal());
  return refined(LinearSolver::gmres, blocks,
                 std::make_unique<SparseKkt>(diagonal, blocks.A, blocks.ordering));
}

std::unique_ptr<NewtonSolver> with_cholesky(const NewtonBlocks& blocks) {
  return refined(LinearSolver::cholesky, blocks,
                 std::make_unique<DenseCholesky>(blocks.H, blocks.A));
}

std::unique_ptr<NewtonSolver> cheapest(const NewtonBlocks& blocks) {
  const double n = blocks.variables();
  const bool dense_fits = fits_in_memory(DenseCholesky::bytes(blocks.A));
  // The dense factor is the less stable on hard problems, so it is kept for a dense H.
  if (blocks.H.product_cost() > 0.25 * n * n && blocks.rows() < 4 * n + 1000 && n > 20 &&
      dense_fits) {
    return with_cholesky(blocks);
  }
  auto sparse = std::make_unique<SparseKkt>(blocks.H.to_sparse(), blocks.A, blocks.ordering);
  if (!sparse->fits()) return with_gmres(blocks);
  return refined(LinearSolver::ldl, blocks, std::move(sparse));
}

}  // namespace

std::unique_ptr<NewtonSolver> make_newton_solver(LinearSolver choice, const NewtonBlocks& blocks) {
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
