// The constraint preconditioner on simplices. The groups are disjoint, so solving
// [M A'; A 0] [z; y] = [r; 0] for a diagonal M is one weighted mean for each group.
#pragma once

#include "linalg/groups.hpp"

namespace fastpdip::detail {

class DiagonalProjector {
 public:
  void bind(const Groups& groups);
  void set_diagonal(const Vector& diagonal);
  const Vector& weights() const { return weight_; }

  /// Subtracts each group's weighted mean from r and returns the means. Then z = weights * r.
  const Vector& centre(Vector& r);
  /// Moves z, as little as M allows, so that its groups sum to `sums`, or to zero if that is null.
  void impose_sums(const double* sums, Vector& z);

 private:
  template <class Term>
  void sum_groups(const Term& term);
  template <class Visit>
  void visit_members(const Visit& visit) const;

  const Groups* groups_ = nullptr;
  Indices label_;  // used where groups are short, since a loop over each would mispredict
  Vector weight_, inverse_total_, sums_;
};

}  // namespace fastpdip::detail
