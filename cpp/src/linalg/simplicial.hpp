// A left-looking LDL' without pivoting, column by column, for factors with little fill. The pattern
// is found once, which makes each factorisation about twice as fast as Eigen's.
#pragma once

#include "linalg/ordered_ldl.hpp"

namespace fastpdip::detail {

class SimplicialLdl final : public OrderedLdl {
 public:
  SimplicialLdl(const SymbolicFactor& symbolic, const SparseMatrix& lower);

  Eigen::Map<Vector> entries() override { return {matrix_.data(), matrix_.size()}; }
  bool factor(const Vector& diagonal) override;
  void solve_in_place(Vector& x) override;
  const Vector& signs() const override { return inverse_pivots_; }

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
