#include "kkt/eigen_kkt.hpp"

#include "runtime/memory.hpp"

namespace fastpdip::detail {

EigenKkt::EigenKkt(const OrderedKkt& system)
    : rows_(system.rows),
      symbolic_(system.symbolic),
      upper_(permuted(system.lower, symbolic_->position, Triangle::lower).transpose()),
      own_diagonal_(system.lower.diagonal()),
      work_(own_diagonal_.size()) {
  require_memory(symbolic_->bytes(), "linear_solver: the sparse LDL' factor");
  ldl_.analyzePattern(upper_);
}

bool EigenKkt::factor(const Vector& diagonal) {
  const int size = length(diagonal);
  for (int i = 0; i < size; ++i) {
    const int last_of_column = upper_.outerIndexPtr()[symbolic_->position[i] + 1] - 1;
    upper_.valuePtr()[last_of_column] =
        own_diagonal_[i] + (i < size - rows_ ? diagonal[i] : -diagonal[i]);
  }
  ldl_.factorize(upper_);
  return ldl_.info() == Eigen::Success && ldl_.vectorD().allFinite();
}

void EigenKkt::apply(const Vector& rhs, Vector& solution) {
  work_(symbolic_->position) = rhs;
  work_ = ldl_.solve(work_);
  solution = work_(symbolic_->position);
}

}  // namespace fastpdip::detail
