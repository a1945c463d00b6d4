// The equations of the optimality conditions at a point: their values, and the sizes of their
// terms.
#pragma once

#include "problem/problem.hpp"

namespace fastpdip::detail {

/// A residual may be eps_rel * (balanced + kCancelledShare * shifted), apart from round-off; see
/// Sizes. Terms that cancel within one sum count for less, so that they cannot hide a large error.
constexpr double kCancelledShare = 1e-3;
/// At an answer where the gradient or the objective vanishes, a relative test needs a floor. It is
/// this share of the size estimated from the part's largest curvature or cost and its largest |x|.
constexpr double kVanishedShare = 1e-6;

/// The sizes from which one equation's allowed residual is computed. In order, they are B, S, T, R
/// and D of "What optimal means" in docs/algorithm.md, which gives their formulas.
struct Sizes {
  double balanced = 0;  ///< the sums that must balance in it
  double shifted = 0;   ///< its absolute terms, with each |x_j| cut down to `shifted_size(j)`
  double absolute = 0;  ///< all its terms, which set its round-off
  double floor = 0;     ///< the largest term of its connected part, whose round-off reaches it too
  double data = 0;      ///< the size that the data explain, which caps the allowance for round-off
};

/// The sizes are found in two stages. The first uses each equation's own terms. The second adds
/// |H||x| and the largest values in the equation's part (its connected component), and can only
/// raise a size. So an answer that passes at the first stage would pass at the second, and most
/// skip it.
class Terms {
 public:
  explicit Terms(const Problem& problem) : problem_(problem) {}

  /// The first stage. The answer must outlive the queries. It allocates only on its first call.
  void evaluate(const Solution& answer);
  /// The second stage, unless it has been reached.
  void add_parts();
  bool has_parts() const { return balance_ != nullptr; }

  const Vector& x() const { return answer_->x; }
  const Vector& product() const { return product_; }  ///< Hx
  /// Those of a cone are in its dual. A multiplier on a limit that is absent counts as zero.
  const Vector& y() const { return y_; }
  /// z_ub - z_lb, likewise.
  double bound_multiplier(int j) const {
    const double z = answer_->z_ub[j] - answer_->z_lb[j];
    return std::isinf(z > 0 ? problem_.ub[j] : problem_.lb[j]) ? 0 : z;
  }
  double transposed_product(int j) const {
    return problem_.has_groups() ? y_[problem_.labels[j]] : transposed_product_[j];
  }  ///< of C'y
  double transposed_terms(int j) const {
    return problem_.has_groups() ? std::abs(transposed_product(j)) : transposed_terms_[j];
  }  ///< of |C|'|y|
  double absolute_product(int j) const;  ///< of |H||x|
  double activity(int i) const { return rows_[i].activity; }
  double round_off_of_activity(int i) const { return kEpsilon * rows_[i].absolute; }
  /// Mx + offset.
  Vector cone_slack(int k) const;

  /// `limit` is the one that the row or the variable is held to.
  Sizes of_row(int i, double limit) const;
  Sizes of_bound(int j, double limit) const;
  Sizes of_dual_equation(int j) const;
  /// The size that the slack of x_j's bound is compared with: the least |x_j| at which its term
  /// equals all the terms of one of its rows or of (Hx)_j, but at least `shifted_size(j)`.
  double length_of_variable(int j) const;

  /// What holds for a connected part, in the units of the balanced problem.
  struct Part {
    double extent = 0;         ///< the largest |x|
    double reach = 0;          ///< the largest distance to a limit, or Newton step of one variable
    double data_extent = 0;    ///< the largest |x| that a limit or the objective accounts for
    double product_terms = 0;  ///< the largest entry of |H||x|
    double gradient = 0;       ///< the largest of that and of |C|'|y|
    double data_gradient = 0;  ///< the gradient that the objective's terms account for
    double objective = 0;      ///< |x|'(|q| + |Hx|)
    double cost = 0;           ///< the largest |q|
    double least_cost = kInfinity;  ///< the least |q| that is not zero
    double unavoidable_cost = 0;    ///< the largest |q| that pushes its variable toward no bound
    double curvature = 0;           ///< the largest diagonal entry of H
    bool excludes_zero = false, has_cones = false;

    /// What a unit of x is worth in the objective.
    double cost_per_unit() const { return std::max(cost, curvature * data_extent); }
    /// The same without any cost that may be prohibitive: one that holds its variable on a bound.
    double least_cost_per_unit() const {
      return std::max({std::min(least_cost, cost), unavoidable_cost, curvature * data_extent});
    }
  };
  /// The rest are for the second stage. What belongs to no part gets one that is all zeros.
  const std::vector<Part>& parts() const { return parts_; }
  int part_of_variable(int j) const { return balance_->parts.of_variable[j] + 1; }
  int part_of_row(int i) const { return rows_[i].part; }
  /// The caller's size of a balanced unit.
  double unit_of_variable(int j) const { return balance_->column[j]; }
  double unit_of_row(int i) const { return rows_[i].unit; }

 private:
  struct Row {
    double activity = 0, absolute = 0, shifted = 0, data = 0, unit = 0;
    int part = 0;
  };

  double shifted_size(int j) const;
  double shifted_curvature(int j) const {
    return (is_shifted_ ? shifted_curvature_ : curvature_)[j];
  }
  double data_size(int j) const;
  void sum_rows();
  void add_to_rows(int j);
  void sum_dense_rows();
  struct PartList;
  PartList size_parts_by_variables(int begin, int end);
  static void limit_by_data(Part& part);
  void size_parts_by_rows();
  void size_part_by_cone(int k, const Vector& at_zero);

  const Problem& problem_;
  const Solution* answer_ = nullptr;
  Vector product_, y_, transposed_product_, transposed_terms_;
  std::vector<Row> rows_;
  Vector activity_, shifted_x_, data_x_;
  const Balance* balance_ = nullptr;
  Vector curvature_,
      shifted_curvature_;  // |H||x|, and the same for the shifted sizes if they differ
  bool is_shifted_ = false;
  std::vector<Part> parts_;
  double limit_noise_ = 0;
};

}  // namespace fastpdip::detail
