#include "linalg/sparse_ldl.hpp"

namespace fastpdip::detail {

SparseLdl::SparseLdl(const SparseMatrix& lower, const SymbolicFactor& symbolic, Entries entries)
    : symbolic_(symbolic), base_diagonal_(lower.diagonal()), work_(lower.cols()) {
  SparseMatrix numbered;
  if (entries == Entries::changing) {
    (numbered = lower).coeffs().setLinSpaced(1, static_cast<double>(lower.nonZeros()));
  }
  const SparseMatrix& given = entries == Entries::changing ? numbered : lower;
  if (symbolic_.is_heavy()) {
    supernodal_ = std::make_unique<SupernodalLdl>(symbolic_, given);
  } else {
    simplicial_ = std::make_unique<SimplicialLdl>(symbolic_, given);
  }
  const Eigen::Map<Vector> own = supernodal_ ? supernodal_->entries() : simplicial_->entries();
  for (int k = 0; k < length(own) && entries == Entries::changing; ++k) {
    if (own[k] > 0) sources_.emplace_back(k, static_cast<int>(std::lround(own[k])) - 1);
  }
}

void SparseLdl::read_entries(const SparseMatrix& lower) {
  Eigen::Map<Vector> own = supernodal_ ? supernodal_->entries() : simplicial_->entries();
  for (const auto& [to, from] : sources_) own[to] = lower.valuePtr()[from];
}

bool SparseLdl::factor(const Vector& shift) {
  for (int i = 0; i < shift.size(); ++i) {
    work_[symbolic_.position[i]] = base_diagonal_[i] + shift[i];
  }
  return supernodal_ ? supernodal_->factor(work_) : simplicial_->factor(work_);
}

void SparseLdl::solve(const Vector& rhs, Vector& solution) {
  const Indices& position = symbolic_.position;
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
