#pragma once

#include "hessian/hessian.hpp"

namespace fastpdip::detail {

/// Another Hessian in selected variables, without a copy. Its products serve one thread.
class MappedHessian final : public Hessian {
 public:
  MappedHessian(const Hessian& source, const Selection& selection);

  unsigned abilities() const override { return source_.abilities() & ~rows_apart; }
  std::vector<Sum> multiply_precisely(const double* x) const override;
  double product_cost() const override { return source_.product_cost(); }
  void multiply(const double* x, double* product) const override;
  void multiply_absolute(const double* x, double* product) const override;
  void gather(int column, const int* rows, int count, double* entries) const override;
  std::optional<StoredColumn> stored_column(int j) const override;
  void select(const Selection& selection, std::unique_ptr<Hessian>& result) const override;
  SparseSplit split() const override;

 private:
  Selection composed(const Selection& selection) const;
  void spread(const double* x) const;
  void collect(double* product) const;

  const Hessian& source_;
  Selection selection_;
  // The variables that stand for each of the source's, as lists that end in -1.
  Indices first_place_, next_place_;
  bool only_reorders_;
  mutable Vector source_x_, source_product_;
};

/// A MappedHessian where a copy would be large and dense, and otherwise a copy.
std::unique_ptr<Hessian> view_or_copy(const Hessian& H, const Selection& selection);

}  // namespace fastpdip::detail
