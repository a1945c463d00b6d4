// Single pivots of a primal active-set method within bounds, on an updated Cholesky factor.
//
// Each column of the factor is a direction in which one free variable i moves. With bounds alone
// that is e_i. In groups with fixed sums it is e_i - e_p, where p is a free variable of the same
// group, its basic variable. The caller supplies the Hessian along those directions.
#pragma once

#include "linalg/updated_cholesky.hpp"

namespace fastpdip::detail {

class Pivoting {
 public:
  /// `label` gives each variable's group, and is null for bounds alone. All three are borrowed.
  Pivoting(const Vector& lb, const Vector& ub, const Indices* label = nullptr)
      : lb_(lb), ub_(ub), label_(label) {}

  /// Starts anew, with these columns and their factor.
  void assign(const Indices& columns, const Block& lower = {});
  const Indices& columns() const { return columns_; }
  bool is_column(int i) const { return is_column_[i] != 0; }
  /// -1 for bounds alone.
  int basic_of(int i) const { return label_ != nullptr ? basic[(*label_)[i]] : -1; }
  double slope(int i, const Vector& gradient) const {
    return gradient[i] - (label_ != nullptr ? gradient[basic_of(i)] : 0);
  }
  void set_gradient(const Vector& gradient);

  /// How many variables may enter between two descents, each of which costs as much as an entry.
  int entries_per_descent() const;
  /// Whether a slope that was `first` has all but gone, because of variables that entered since.
  static bool is_explained(double slope, double first);
  /// Where the caller writes the Hessian between a new direction and the columns, before `enter`.
  double* next_column() { return factor_.next_column(); }
  /// False, with nothing changed, if the columns explain the `first_slope`. They never explain 0.
  bool enter(int i, double curvature, double slope, double least_pivot, double first_slope);
  /// Newton steps on the face. A variable that blocks one leaves, until a step is taken whole.
  void descend();

  Vector x;
  Indices basic;    ///< of each group
  double work = 0;  ///< in multiply-adds

 private:
  void spread_step();
  void leave(int variable);

  const Vector &lb_, &ub_;
  const Indices* label_;
  UpdatedCholesky factor_;
  Indices columns_;
  std::vector<char> is_column_;
  Indices movers_, place_of_group_;  // the columns and then their basic variables
  std::vector<double> step_;         // for each mover
};

}  // namespace fastpdip::detail
