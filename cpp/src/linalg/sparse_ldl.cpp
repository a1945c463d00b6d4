#include "linalg/sparse_ldl.hpp"

#include "runtime/memory.hpp"

namespace fastpdip::detail {

SparseLdl::SparseLdl(const SparseMatrix& lower, std::shared_ptr<const SymbolicFactor> symbolic)
    : symbolic_(std::move(symbolic)),
      diagonal_slot_(lower.cols()),
      base_diagonal_(lower.cols()),
      work_(lower.cols()) {
  require_memory(symbolic_->bytes(), "linear_solver: the sparse LDL' factor");
  ordered_ = permuted_lower(lower, symbolic_->position);
  if (symbolic_->is_heavy()) {
    supernodal_.emplace(*symbolic_, ordered_);
  } else {
    ordered_ = SparseMatrix(ordered_.transpose());
    simplicial_.analyzePattern(ordered_);
  }
  for (int i = 0; i < lower.cols(); ++i) {
    const int j = symbolic_->position[i];
    int slot = ordered_.outerIndexPtr()[j];
    while (ordered_.innerIndexPtr()[slot] != j) ++slot;
    diagonal_slot_[i] = slot;
    base_diagonal_[i] = ordered_.valuePtr()[slot];
  }
}

bool SparseLdl::factor(const Vector& shift) {
  for (int i = 0; i < shift.size(); ++i) {
    ordered_.valuePtr()[diagonal_slot_[i]] = base_diagonal_[i] + shift[i];
  }
  if (supernodal_) return supernodal_->factor(ordered_);
  simplicial_.factorize(ordered_);
  if (simplicial_.info() != Eigen::Success) return false;
  inverse_pivots_ = simplicial_.vectorD().cwiseInverse();
  return inverse_pivots_.allFinite();
}

void SparseLdl::solve(const Vector& rhs, Vector& solution) {
  const Indices& position = symbolic_->position;
  for (int i = 0; i < rhs.size(); ++i) work_[position[i]] = rhs[i];
  if (supernodal_) {
    supernodal_->solve_in_place(work_);
  } else {
    // Plain loops: on short columns Eigen's triangular views take twice as long.
    const SparseMatrix& L = simplicial_.matrixL().nestedExpression();
    const int *starts = L.outerIndexPtr(), *rows = L.innerIndexPtr();
    const double* values = L.valuePtr();
    double* x = work_.data();
    for (int j = 0; j < L.cols(); ++j) {
      const double value = x[j];
      for (int k = starts[j]; k < starts[j + 1]; ++k) x[rows[k]] -= values[k] * value;
    }
    for (int j = length(work_) - 1; j >= 0; --j) {
      double value = x[j] * inverse_pivots_[j];
      for (int k = starts[j]; k < starts[j + 1]; ++k) value -= values[k] * x[rows[k]];
      x[j] = value;
    }
  }
  for (int i = 0; i < rhs.size(); ++i) solution[i] = work_[position[i]];
}

int SparseLdl::negative_pivots() const {
  return static_cast<int>(
      ((supernodal_ ? supernodal_->signs() : inverse_pivots_).array() < 0).count());
}

}  // namespace fastpdip::detail
