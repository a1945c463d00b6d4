// A proof of convexity by factorisation: the scaled H plus a shift is positive definite on the
// subspace, or on a larger one.
#pragma once

#include "convexity/subspace.hpp"

namespace fastpdip::detail {

class CholeskyProof {
 public:
  enum class Rows : std::uint8_t {
    /// Each component of H is factorised alone. Only disjoint rows that lie within a dense
    /// component are kept, since eliminating those makes its factor smaller.
    helpful,
    all,
  };

  CholeskyProof(const Subspace& subspace, Rows rows);

  /// In multiply-adds, and infinite if it would not fit in memory. Until `order` has run, the
  /// sparse part counts for its ordering alone.
  double cost() const { return cost_; }
  void order();
  /// `size` is that of the spectrum. It is read only with all rows.
  bool is_positive(double shift, double size = 1);

 private:
  /// The variables, and the directions e_k - ratio_k e_pivot(k) that their rows leave free.
  struct DenseBlock {
    Indices variables;  ///< the pivots, and then one for each direction
    Indices pivot;      ///< as a place in `variables`
    Vector ratio;
  };

  void add_components();
  void add_block(const Indices& variables);
  DenseBlock eliminate_rows(const Indices& variables) const;
  bool is_positive(const DenseBlock& block, double shift) const;
  const Hessian& H() const { return entries_ ? *entries_ : subspace_.H(); }

  const Subspace& subspace_;
  Rows rows_;
  Indices row_lengths_;
  std::vector<DenseBlock> blocks_;
  Selection rest_;  // for `factor_`
  std::unique_ptr<Hessian> entries_, rest_hessian_;
  SparseMatrix rest_rows_;
  std::unique_ptr<Factorization> factor_;
  double cost_ = 0;
};

}  // namespace fastpdip::detail
