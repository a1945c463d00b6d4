// A left-looking LDL' without pivoting, column by column, for factors with little fill. The pattern
// is found once, which makes each factorisation about twice as fast as Eigen's.
#pragma once

#include "linalg/symbolic.hpp"

namespace fastpdip::detail {

class SimplicialLdl {
 public:
  SimplicialLdl(const SymbolicFactor& symbolic, const SparseMatrix& lower);

  /// `diagonal`, in elimination order, replaces the matrix's. False at a zero pivot.
  bool factor(const Vector& diagonal);
  void solve_in_place(Vector& x) const;
  /// The matrix's own, in an order of this class.
  Eigen::Map<Vector> entries() { return {matrix_.data(), matrix_.size()}; }
  const Vector& inverse_pivots() const { return inverse_pivots_; }

 private:
  /// An entry of L as seen from its row.
  struct Link {
    int column, slot;
  };

  void find_bundles(const Indices& parent);
  template <int Count>
  double subtract(const Link* links);

  Indices starts_, rows_, link_starts_;
  std::vector<Link> links_;
  std::vector<std::uint8_t> bundles_;  // how many links, from each on, have the same rows below

  Vector matrix_, values_;  // under the diagonal, both in L's pattern
  Vector pivots_, inverse_pivots_, work_;
};

}  // namespace fastpdip::detail
