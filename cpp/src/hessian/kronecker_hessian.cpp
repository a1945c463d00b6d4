#include "hessian/kronecker_hessian.hpp"

#include "linalg/passes.hpp"

namespace fastpdip::detail {

KroneckerHessian::KroneckerHessian(const Hessian& L, Matrix B, int order_of_B)
    : copy_of_L_(L.is_sparse() ? SparseMatrix() : L.split().sparse, 1),
      L_(L.is_sparse() ? static_cast<const SparseHessian*>(&L) : &copy_of_L_),
      B_(std::move(B)),
      order_(order_of_B) {
  const Vector of_B = B_.size() > 0 ? Vector(B_.diagonal()) : Vector::Zero(order_);
  assign_each(diagonal_, L.size() * order_,
              [&](int j) { return L.diagonal()[j / order_] + of_B[j % order_]; });
}

KroneckerRows KroneckerHessian::operands(bool absolute) const {
  const auto [starts, rows, values] = L_->columns();
  return {starts, rows,    values, L_->weight(), B_.size() > 0 ? B_.data() : nullptr,
          order_, absolute};
}

void KroneckerHessian::apply(bool absolute, const double* x, double* product) const {
  parallel_ranges(parts_for(product_cost()), L_->size(), [&](int, int begin, int end) {
    kernels().multiply_kronecker(operands(absolute), begin, end, x,
                                 product + Offset{begin} * order_);
  });
}

// Only whole nodes can be computed.
void KroneckerHessian::multiply_rows(const double* x, int begin, int end, double* rows) const {
  thread_local std::vector<double> buffer;
  const int first = begin / order_, last = (end + order_ - 1) / order_;
  const bool is_whole = (last - first) * order_ == end - begin;
  double* nodes = is_whole ? rows : room(buffer, Offset{last - first} * order_);
  kernels().multiply_kronecker(operands(false), first, last, x, nodes);
  if (!is_whole) std::copy_n(nodes + begin % order_, end - begin, rows);
}

void KroneckerHessian::join_components(const std::vector<char>& is_marked,
                                       DisjointSets& sets) const {
  const auto join = [&](int i, int j) {
    if (!sets.are_joined(i, j) && is_marked[i] != 0 && is_marked[j] != 0) sets.join(i, j);
  };
  for (int node = 0, first = 0; node < L_->size(); ++node, first += order_) {
    L_->visit_column(node, [&](int other, double) {
      for (int k = 0; k < order_ && other < node; ++k) join(other * order_ + k, first + k);
    });
    for (int k = 0; k < B_.rows(); ++k) {
      for (int i = 0; i < k; ++i) {
        if (B_(i, k) != 0) join(first + i, first + k);
      }
    }
  }
}

std::optional<StoredColumn> KroneckerHessian::stored_column(int j) const {
  thread_local ListedColumn column;
  const int node = j / order_, place = j % order_;
  column.clear();
  column.add(j, diagonal_[j]);
  L_->visit_column(node, [&](int other, double entry) {
    if (other != node) column.add(other * order_ + place, entry);
  });
  for (int k = 0; k < B_.rows(); ++k) {
    if (k != place) column.add(j - place + k, B_(k, place));
  }
  return column.view();
}

}  // namespace fastpdip::detail
