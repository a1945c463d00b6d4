#include "linalg/sparse_ldl.hpp"

#include "runtime/memory.hpp"

namespace fastpdip::detail {

SparseLdl::SparseLdl(const SparseMatrix& lower, std::shared_ptr<const SymbolicFactor> symbolic)
    : symbolic_(std::move(symbolic)), base_diagonal_(lower.diagonal()), work_(lower.cols()) {
  require_memory(symbolic_->bytes(), "linear_solver: the sparse LDL' factor");
  if (symbolic_->is_heavy()) {
    supernodal_.emplace(*symbolic_, lower);
  } else {
    simplicial_.emplace(*symbolic_, lower);
  }
}

bool SparseLdl::factor(const Vector& shift) {
  for (int i = 0; i < shift.size(); ++i) {
    work_[symbolic_->position[i]] = base_diagonal_[i] + shift[i];
  }
  return supernodal_ ? supernodal_->factor(work_) : simplicial_->factor(work_);
}

void SparseLdl::solve(const Vector& rhs, Vector& solution) {
  const Indices& position = symbolic_->position;
  for (int i = 0; i < rhs.size(); ++i) work_[position[i]] = rhs[i];
  if (supernodal_) {
    supernodal_->solve_in_place(work_);
  } else {
    simplicial_->solve_in_place(work_);
  }
  for (int i = 0; i < rhs.size(); ++i) solution[i] = work_[position[i]];
}

int SparseLdl::negative_pivots() const {
  return static_cast<int>(
      ((supernodal_ ? supernodal_->signs() : simplicial_->inverse_pivots()).array() < 0).count());
}

}  // namespace fastpdip::detail
