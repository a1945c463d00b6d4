#pragma once

#include "linalg/buffer.hpp"
#include "linalg/groups.hpp"
#include "linalg/hessian.hpp"

namespace fastpdip::detail {

/// Stands in for H on chosen variables, for vectors whose groups sum to zero; a product is right up
/// to a constant in each group. It stores one triangle of Z'HZ, where Z's columns are e_i - e_p for
/// one pivot p in each group, so with short groups it is a small fraction of H and stays in cache.
/// Its diagonal is still that of H, which is what preconditions. Its workspace serves one thread.
class FaceHessian final : public Hessian {
 public:
  /// `groups` partitions the places in `chosen`.
  void build(const Hessian& source, const Selection& chosen, const Groups& groups);

  Form form() const override { return Form::dense; }
  double product_cost() const override { return 0.5 * order() * order(); }
  void multiply(const double* x, double* product) const override;
  void gather(int column, const int* rows, int count, double* entries) const override;
  void multiply_absolute(const double* x, double* product) const override;
  void select(const Selection& selection, std::unique_ptr<Hessian>& result) const override;

 private:
  int order() const { return length(member_); }
  void fill_columns(const Hessian& source, const Selection& chosen, const Groups& groups, int begin,
                    int end);

  Indices member_, pivot_, group_;  // for each column of Z
  Indices column_of_;               // for each variable; -1 for a pivot
  Buffer<double> values_;
  mutable Vector reduced_x_, reduced_product_;
};

}  // namespace fastpdip::detail
