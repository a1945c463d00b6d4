#include "kkt/sparse_kkt.hpp"

#include "runtime/memory.hpp"

namespace fastpdip::detail {

// A small cone's rows are written in the eigenbasis of its block, which makes that diagonal. A
// large one takes two more rows and columns for its rank-one terms.
template <class Put>
void SparseKkt::visit_cone_entries(Put put) {
  const Cones& cones = cones_->cones();
  for (ConeColumn column : cone_columns_) {
    cones_->write_in(Basis::eigenvectors, column.cone, column.values.data());
    for (int i = 0; i < cones.size(column.cone); ++i) {
      put(variables_ + cones.row(column.cone) + i, column.index, column.values[i]);
    }
  }
  for (int k = 0, extra = variables_ + rows_ + rank_; k < cones.count(); ++k) {
    const int top = variables_ + cones.row(k);
    if (cones_->is_small(k)) {
      for (int i = 0; i < cones.size(k); ++i) {
        shift_[top + i] -= cones_->eigenvalues()[cones.starts[k] + i];
      }
      continue;
    }
    shift_.segment(top, cones.size(k)).array() -=
        cones_->split_block(k, [&](int i, double added, double subtracted) {
          put(extra, top + i, added);
          put(extra + 1, top + i, subtracted);
        });
    shift_[extra++] = 1;
    shift_[extra++] = -1;
  }
}

void SparseKkt::assemble(const SparseSplit& H, const SparseMatrix& A) {
  const int n = variables_;
  int size = n + rows_ + rank_;
  Indices small_cone(rows_, -1), extra(n + rows_, -1);  // of each row
  for (int k = 0; cones_ != nullptr && k < cones_->cones().count(); ++k) {
    const int first = cones_->cones().row(k), count = cones_->cones().size(k);
    if (cones_->is_small(k)) {
      std::fill_n(&small_cone[first], count, k);
    } else {
      std::fill_n(&extra[n + first], count, std::exchange(size, size + 2));
    }
  }
  const Offset entries = H.sparse.nonZeros() / 2 + H.loadings.nonZeros() + A.nonZeros() + size;
  require_memory(100.0 * static_cast<double>(entries), "linear_solver: ordering the sparse system");
  lower_.resize(size, size);
  lower_.reserve(entries);
  for (int j = 0; j < size; ++j) {
    lower_.startVec(j);
    lower_.insertBack(j, j) = j < n ? H.sparse.coeff(j, j) : 0;
    if (j < n + rows_ && extra[j] >= 0) {
      for (const int i : {extra[j], extra[j] + 1}) lower_.insertBack(i, j) = 0;
    }
    if (j >= n) continue;
    for (SparseMatrix::InnerIterator entry(H.sparse, j); entry; ++entry) {
      if (entry.index() > j) lower_.insertBack(entry.index(), j) = entry.value();
    }
    for (SparseMatrix::InnerIterator entry(A, j); entry;) {
      const int k = small_cone[entry.index()];
      if (k < 0) {
        lower_.insertBack(n + entry.index(), j) = entry.value();
        ++entry;
        continue;
      }
      ConeColumn& column = cone_columns_.emplace_back(ConeColumn{k, j, {}});
      for (int i = 0, row = cones_->cones().row(k); i < cones_->cones().size(k); ++i, ++row) {
        lower_.insertBack(n + row, j) = 0;
        if (!entry || entry.index() != row) continue;
        column.values[i] = entry.value();
        ++entry;
      }
    }
    if (rank_ == 0) continue;
    for (SparseMatrix::InnerIterator entry(H.loadings, j); entry; ++entry) {
      lower_.insertBack(n + rows_ + entry.index(), j) = entry.value();
    }
  }
  lower_.finalize();
}

SparseKkt::SparseKkt(const SparseSplit& H, const SparseMatrix& A, OrderingCache& ordering,
                     const ConeScaling* cones)
    : cones_(cones),
      variables_(static_cast<int>(A.cols())),
      rows_(static_cast<int>(A.rows())),
      rank_(static_cast<int>(H.loadings.rows())) {
  assemble(H, A);
  shift_.setConstant(lower_.rows(), -1);
  if (cones_ != nullptr) {
    visit_cone_entries([&](int i, int j, double) {
      cone_slots_.push_back(static_cast<int>(&lower_.coeffRef(i, j) - lower_.valuePtr()));
    });
  }
  if (!ordering || !ordering->describes(lower_)) ordering = std::make_shared<Ordering>(lower_);
  ordering_ = ordering;
}

bool SparseKkt::fits() const { return fits_in_memory(ordering_->bytes()); }

bool SparseKkt::factor(const Vector& diagonal) {
  using Entries = SparseLdl::Entries;
  if (!ldl_) {
    ldl_ = std::make_unique<SparseLdl>(lower_, ordering_,
                                       cones_ != nullptr ? Entries::changing : Entries::fixed);
    if (cones_ == nullptr) SparseMatrix().swap(lower_);
  }
  shift_.head(variables_) = diagonal.head(variables_);
  shift_.segment(variables_, rows_) = -diagonal.tail(rows_);
  if (cones_ != nullptr) {
    auto slot = cone_slots_.begin();
    visit_cone_entries([&](int, int, double value) { lower_.valuePtr()[*slot++] = value; });
    ldl_->read_entries(lower_);
  }
  return ldl_->factor(shift_);
}

void SparseKkt::apply(const Vector& rhs, Vector& solution) {
  if (cones_ == nullptr && rank_ == 0) return ldl_->solve(rhs, solution);
  work_.setZero(shift_.size()).head(rhs.size()) = rhs;
  if (cones_ != nullptr) cones_->write_all_in(Basis::eigenvectors, work_.data() + variables_, true);
  ldl_->solve(work_, work_);
  if (cones_ != nullptr) cones_->write_all_in(Basis::rows, work_.data() + variables_, true);
  solution = work_.head(rhs.size());
}

}  // namespace fastpdip::detail
