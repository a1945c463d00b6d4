// The perspective relaxation of one node of the search, as a sequence of small QPs.
//
// A vacancy has the price tau^2 / 2. An undecided variable pays that and d x^2 / 2 if it is held,
// and nothing at zero. The convex envelope of this cost is linear up to the knee t = tau / sqrt(d),
// kept within the sizes that may be held, and quadratic beyond. So the relaxation is a QP with one
// variable for each piece, in which x takes the share min(1, |x| / t) of a vacancy. The price is
// adjusted until the shares fill the vacancies.
//
// Most variables stay at zero. So each has a window, and the QP has only the pieces within those.
#pragma once

#include "outer/holdings/dual_bound.hpp"
#include "plan/nested.hpp"

namespace fastpdip::detail {

/// A set of choices, with what is known of the best point that they allow.
struct Node {
  Choices choices;
  Vector x, y;  ///< a start, and then the relaxation's answer
  double tau = 0;
  double bound = -kInfinity;  ///< proven; infinite if the node is infeasible
};

class Relaxation {
 public:
  Relaxation(const Holdings& holdings, const Budget& budget);

  /// Raises the node's bound, and stops early once that reaches the cutoff. Returns whether `dual`
  /// then describes the node's x.
  bool solve(Node& node, double cutoff);
  /// The share of a vacancy that an undecided variable takes at x.
  double share(int j, double x, double tau) const {
    return std::min(1.0, std::abs(x) / (knee(j, x, tau) + kTiny));
  }
  void set_diagonal(const Vector& d) { inverse_root_d_ = (d_ = d).cwiseSqrt().cwiseInverse(); }
  const DualBound& dual() const { return dual_; }
  /// An estimate of the multiply-adds so far.
  double work() const { return work_; }

 private:
  /// A QP variable. Past a knee that is inside the window, it is the distance from that knee.
  struct Piece {
    Interval range;
    double cost = 0, count = 0;  ///< its slope beyond q, and its entry in the row of the count
    bool is_linear = false;
  };

  /// A wider window, and how fast the objective falls into its new piece.
  struct Widening {
    Interval window;
    double fall = -kInfinity;
  };

  double reach(int j, double side) const {
    return std::abs((side > 0 ? holdings_.ub : holdings_.lb)[j]);
  }
  double knee(int j, double side, double tau) const;
  double slope(int j, double side, double tau) const;
  double excess(const Node& node, double tau) const;
  double filling_price(const Node& node) const;
  void open_windows(const Node& node);
  Widening widening(const Node& node, int j, double direction, bool is_farkas) const;
  bool widen_windows(const Node& node, bool is_farkas, bool is_first);
  void cut_pieces(const Node& node);
  std::shared_ptr<const CheckedHessian> hessian_of_pieces() const;
  Problem problem_of_pieces() const;
  Findings solve_pieces(const Node& node);
  bool solve_at_price(Node& node, double cutoff);

  const Holdings& holdings_;
  const Problem& problem_ = holdings_.presolve.problem();
  Vector d_ = Vector::Zero(holdings_.size()), inverse_root_d_;
  const Budget& budget_;
  const Settings settings_{};
  DualBound dual_{holdings_, d_};
  Indices rows_, place_;  // the rows that a QP gets, with -1 for that of the count; and the reverse
  int count_row_ = 0, vacancies_ = 0;
  double count_multiplier_ = 0, work_ = 0;
  std::vector<Interval> windows_, wider_;
  Indices variables_;  // of the pieces
  std::vector<Piece> pieces_;
};

}  // namespace fastpdip::detail
