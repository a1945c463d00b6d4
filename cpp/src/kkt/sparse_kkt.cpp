#include "kkt/sparse_kkt.hpp"

#include "runtime/memory.hpp"

namespace fastpdip::detail {
namespace {

SparseMatrix augmented_lower(const SparseMatrix& H, const SparseMatrix& A) {
  const int n = static_cast<int>(A.cols()), size = n + static_cast<int>(A.rows());
  const Offset entries = H.nonZeros() / 2 + A.nonZeros() + size;
  require_memory(100.0 * static_cast<double>(entries), "linear_solver: ordering the sparse system");
  SparseMatrix lower(size, size);
  lower.reserve(entries);
  for (int j = 0; j < size; ++j) {
    lower.startVec(j);
    lower.insertBack(j, j) = j < n ? H.coeff(j, j) : 0;
    if (j >= n) continue;
    for (SparseMatrix::InnerIterator entry(H, j); entry; ++entry) {
      if (entry.index() > j) lower.insertBack(entry.index(), j) = entry.value();
    }
    for (SparseMatrix::InnerIterator entry(A, j); entry; ++entry) {
      lower.insertBack(n + entry.index(), j) = entry.value();
    }
  }
  lower.finalize();
  return lower;
}

}  // namespace

OrderedKkt::OrderedKkt(const SparseMatrix& H, const SparseMatrix& A, OrderingCache& cache)
    : rows(static_cast<int>(A.rows())), lower(augmented_lower(H, A)) {
  if (!cache || !cache->describes(lower)) cache = std::make_shared<Ordering>(lower);
  ordering = cache;
}

SparseKkt::SparseKkt(const SparseMatrix& H, const SparseMatrix& A, OrderingCache& ordering)
    : system_(H, A, ordering) {}

bool SparseKkt::fits() const { return fits_in_memory(system_.ordering->bytes()); }

bool SparseKkt::factor(const Vector& diagonal) {
  if (!ldl_) {
    ldl_ = std::make_unique<CondensedLdl>(system_.lower, system_.ordering);
    SparseMatrix().swap(system_.lower);
  }
  shift_ = diagonal;
  shift_.tail(system_.rows) *= -1;
  return ldl_->factor(shift_);
}

}  // namespace fastpdip::detail
