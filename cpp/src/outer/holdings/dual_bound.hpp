// The lower bound of a node, which holds for any x and y, however they were found.
//
// H - D is convex, so its part of the objective lies above its tangent at x. With the rows priced
// by y, what is left is a sum of g_j v_j + d_j v_j^2 / 2, for g = (H - D)x + q + C'y. Each term has
// a least value if its variable is held, and the best of those fill the vacancies.
#pragma once

#include "outer/holdings/holdings.hpp"

namespace fastpdip::detail {

class DualBound {
 public:
  DualBound(const Holdings& holdings, const Vector& d) : holdings_(holdings), d_(d) {}

  /// Computes g. With a null x, y is a Farkas vector and g is C'y.
  void price(const Vector* x, const Vector& y, const Choices& choices);
  /// After a `price` with an x.
  double value(const Vector& x, const Choices& choices);
  /// After a `value`: takes away each choice whose own bound reaches the cutoff. Returns the least
  /// of those bounds.
  double narrow(Choices& choices, double cutoff) const;

  Vector g;
  Vector noise;  ///< the size under which an entry of g counts as zero

 private:
  double least_term(int j, int choice, const Vector& x) const;

  const Holdings& holdings_;
  const Problem& problem_ = holdings_.presolve.problem();
  const Vector& d_;
  double constant_ = 0, extent_ = 0, value_ = 0;
  double vacancy_price_ = 0;
  Eigen::MatrixX2d terms_;  // of each undecided variable, if it is long and if it is short
  std::vector<double> gains_;
};

}  // namespace fastpdip::detail
