#include "kkt/sparse_kkt.hpp"

#include "runtime/memory.hpp"

namespace fastpdip::detail {

// The block's factor R has the eigenvectors times the roots of their eigenvalues. Gram-Schmidt on
// R's rows gives LDL' without forming RR', in which round-off would swamp the least eigenvalue.
void SparseKkt::factor_small_cone(int k) {
  const Cones& cones = cones_->cones();
  const int size = cones.size(k), first = cones.starts[k];
  double* pivots = &shift_[variables_ + cones.row(k)];
  if (!is_triangular(k)) {
    for (int i = 0; i < size; ++i) pivots[i] -= cones_->eigenvalues()[first + i];
    return;
  }
  std::array<SmallPiece, ConeScaling::kLargestSmallCone> rows{};
  for (int i = 0; i < size; ++i) {
    SmallPiece axis{};
    axis[i] = std::sqrt(cones_->eigenvalues()[first + i] - pivots[i]);
    cones_->write_in(Basis::rows, k, axis.data());
    for (int place = 0; place < size; ++place) rows[place][i] = axis[row_at_[first + place]];
  }
  const auto dot = [&](int a, int b) {
    return std::inner_product(&rows[a][0], &rows[a][0] + size, &rows[b][0], 0.0);
  };
  for (int i = 0; i < size; ++i) {
    pivots[i] = -dot(i, i);
    for (int later = i + 1; later < size; ++later) {
      const double multiple = multiples_[first + later][i] = -dot(later, i) / pivots[i];
      for (int j = 0; j < size; ++j) rows[later][j] -= multiple * rows[i][j];
    }
  }
}

void SparseKkt::eliminate(int k, SmallPiece& piece) const {
  if (!is_triangular(k)) return cones_->write_in(Basis::eigenvectors, k, piece.data());
  const SmallPiece* L = &multiples_[cones_->cones().starts[k]];
  for (int i = 1, size = cones_->cones().size(k); i < size; ++i) {
    for (int j = 0; j < i; ++j) piece[i] -= L[i][j] * piece[j];
  }
}

// A small cone's rows are changed so that its block is diagonal: they are written in its
// eigenbasis, or multiplied by the inverse of L. A large cone takes two more rows and columns for
// its rank-one terms.
template <class Put>
void SparseKkt::visit_cone_entries(Put put) {
  const Cones& cones = cones_->cones();
  cones.for_each(
      [this](int k) {
        if (cones_->is_small(k)) factor_small_cone(k);
      },
      Cones::Pass::with_logarithms);
  for (ConeColumn column : cone_columns_) {
    eliminate(column.cone, column.values);
    for (int i = column.first; i < cones.size(column.cone); ++i) {
      put(variables_ + cones.row(column.cone) + i, column.index, column.values[i]);
    }
  }
  for (int k = 0, extra = variables_ + rows_ + rank_; k < cones.count(); ++k) {
    if (cones_->is_small(k)) continue;
    const int top = variables_ + cones.row(k);
    shift_.segment(top, cones.size(k)).array() -=
        cones_->split_block(k, [&](int i, double added, double subtracted) {
          put(extra, top + i, added);
          put(extra + 1, top + i, subtracted);
        });
    shift_[extra++] = 1;
    shift_[extra++] = -1;
  }
}

void SparseKkt::order_cone_rows(const SparseMatrix& A) {
  const Cones& cones = cones_->cones();
  Indices entries(rows_, 0);
  for (int at = 0; at < A.nonZeros(); ++at) ++entries[A.innerIndexPtr()[at]];
  row_at_.resize(cones.rows());
  multiples_.resize(cones.rows());
  for (int k = 0; k < cones.count(); ++k) {
    const auto first = row_at_.begin() + cones.starts[k], end = first + cones.size(k);
    const int* own = &entries[cones.row(k)];
    std::iota(first, end, 0);
    if (!is_triangular(k)) continue;
    std::sort(first, end,
              [own](int a, int b) { return std::pair(own[a], a) < std::pair(own[b], b); });
  }
}

void SparseKkt::add_cone_column(int k, int j, SparseMatrix::InnerIterator& entry) {
  const Cones& cones = cones_->cones();
  const int size = cones.size(k), top = cones.row(k);
  SmallPiece given{};
  for (; entry && entry.index() < top + size; ++entry) given[entry.index() - top] = entry.value();
  ConeColumn column{k, j, is_triangular(k) ? size : 0, {}};
  for (int i = 0; i < size; ++i) {
    column.values[i] = given[row_at_[cones.starts[k] + i]];
    if (column.values[i] != 0) column.first = std::min(column.first, i);
    if (i >= column.first) lower_.insertBack(variables_ + top + i, j) = column.values[i];
  }
  if (!is_triangular(k) || column.first + 1 < size) cone_columns_.push_back(column);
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
      add_cone_column(k, j, entry);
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
  if (cones_ != nullptr) order_cone_rows(A);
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

// Changes the small cones' part of `work_` as their rows were, or on the way back by the transpose.
void SparseKkt::change_cone_rows(bool is_back) {
  const Cones& cones = cones_->cones();
  cones.for_each([&](int k) {
    if (!cones_->is_small(k)) return;
    const int size = cones.size(k), *order = &row_at_[cones.starts[k]];
    double* own = &work_[variables_ + cones.row(k)];
    if (!is_triangular(k)) {
      return cones_->write_in(is_back ? Basis::rows : Basis::eigenvectors, k, own);
    }
    SmallPiece piece{};
    for (int i = 0; i < size; ++i) piece[i] = own[is_back ? i : order[i]];
    if (!is_back) eliminate(k, piece);
    for (int i = size - 1; i >= 0; --i) {
      own[is_back ? order[i] : i] = piece[i];
      for (int j = 0; j < i && is_back; ++j) {
        piece[j] -= multiples_[cones.starts[k] + i][j] * piece[i];
      }
    }
  });
}

void SparseKkt::apply(const Vector& rhs, Vector& solution) {
  if (cones_ == nullptr && rank_ == 0) return ldl_->solve(rhs, solution);
  work_.setZero(shift_.size()).head(rhs.size()) = rhs;
  if (cones_ != nullptr) change_cone_rows(false);
  ldl_->solve(work_, work_);
  if (cones_ != nullptr) change_cone_rows(true);
  solution = work_.head(rhs.size());
}

}  // namespace fastpdip::detail
