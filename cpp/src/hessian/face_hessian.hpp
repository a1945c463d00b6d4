#pragma once

#include <utility>

#include "hessian/hessian.hpp"
#include "linalg/dense.hpp"
#include "linalg/groups.hpp"
#include "runtime/buffer.hpp"

namespace fastpdip::detail {

/// Stands in for H on chosen variables, for vectors whose groups sum to zero; a product is right up
/// to a constant in each group. It stores one triangle of Z'HZ, where Z's columns are e_i - e_p for
/// one pivot p in each group, so with short groups it is a small fraction of H and stays in cache.
/// Its diagonal is still that of H, which is what preconditions. Its workspace serves one thread.
class FaceHessian final : public Hessian {
 public:
  /// `groups` partitions the places in `chosen`, whose indices rise. With no groups, Z = I. Entries
  /// that the last build holds are not read from `source` again.
  void build(const Hessian& source, const Selection& chosen, const Groups& groups);
  /// So that what follows does not depend, even in its round-off, on what came before.
  void forget() { directions_.clear(); }

  /// Its lower triangle is that of Z'HZ.
  Block lower() const { return {values_.data(), order(), order(), order()}; }

  unsigned abilities() const override { return dense; }
  double product_cost() const override { return 0.5 * order() * order(); }
  void multiply(const double* x, double* product) const override;
  void gather(int column, const int* rows, int count, double* entries) const override;

 private:
  int order() const { return length(member_); }
  void choose_directions(const Groups& groups);
  std::pair<int, int> direction(const Selection& chosen, int j) const {
    return {chosen.index[member_[j]], pivot_[j] < 0 ? -1 : chosen.index[pivot_[j]]};
  }
  int match_old_directions(const Selection& chosen);
  void copy_old_columns(int old_order, int begin, int end);
  void read_new_columns(const Hessian& source, const Selection& chosen, int begin, int end);

  Indices member_, pivot_, first_;  // for each column of Z; the last is where its group begins
  Indices column_of_;               // for each variable; -1 for a pivot
  std::vector<std::pair<int, int>> directions_;  // of the last build: member and pivot in `source`
  Indices old_column_,
      kept_;  // each column's place in the last build or -1, and those that have one
  Buffer<double> values_, old_values_;
  mutable Vector reduced_x_, reduced_product_;
};

}  // namespace fastpdip::detail
