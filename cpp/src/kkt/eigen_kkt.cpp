#include "kkt/eigen_kkt.hpp"

#include "runtime/memory.hpp"

namespace fastpdip::detail {

EigenKkt::EigenKkt(const SparseKkt& own, int rows)
    : rows_(rows),
      ordering_(own.ordering()),
      position_(ordering_->positions()),
      upper_(permuted(own.lower(), position_, Triangle::lower).transpose()),
      own_diagonal_(own.lower().diagonal()),
      work_(own_diagonal_.size()) {
  require_memory(ordering_->bytes(), "linear_solver: the sparse LDL' factor");
  ldl_.analyzePattern(upper_);
}

bool EigenKkt::factor(const Vector& diagonal) {
  const int size = length(diagonal);
  for (int i = 0; i < size; ++i) {
    const int last_of_column = upper_.outerIndexPtr()[position_[i] + 1] - 1;
    upper_.valuePtr()[last_of_column] =
        own_diagonal_[i] + (i < size - rows_ ? diagonal[i] : -diagonal[i]);
  }
  ldl_.factorize(upper_);
  return ldl_.info() == Eigen::Success && ldl_.vectorD().allFinite();
}

void EigenKkt::apply(const Vector& rhs, Vector& solution) {
  work_(position_) = rhs;
  work_ = ldl_.solve(work_);
  solution = work_(position_);
}

}  // namespace fastpdip::detail
