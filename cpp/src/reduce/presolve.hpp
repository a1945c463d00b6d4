// Turns rows that are really bounds into bounds, and sets aside rows that constrain nothing.
#pragma once

#include "problem/change.hpp"
#include "problem/problem.hpp"

namespace fastpdip::detail {

/// Infeasibility that shows without solving. It is a candidate for the verifier, like any other.
struct Contradiction {
  Message reason;
  Certificate certificate;
};

// Multiples of the size that x is expected to have. A limit beyond the first is distant: it says
// nothing of where the answer is. One beyond the second stands for none, and its round-off would
// cost the answer digits. A method may ignore either, since the verifier does not.
constexpr double kDistant = 100, kNoLimit = 1e6;

class Presolve {
 public:
  explicit Presolve(const Problem& problem);

  /// After the problem's limits have changed, and perhaps its rows. It reuses its storage. Returns
  /// whether the same variables are fixed and the same rows kept and equalities, and there is no
  /// contradiction.
  bool refresh(bool rows_changed);

  const Problem& problem() const { return problem_; }
  const Vector& lb() const { return has_own_bounds_ ? lb_ : problem_.lb; }
  const Vector& ub() const { return has_own_bounds_ ? ub_ : problem_.ub; }
  /// The point within the bounds that is nearest zero.
  Vector nearest_zero() const { return lb().cwiseMax(0).cwiseMin(ub()); }
  bool is_fixed(int variable) const { return lb()[variable] == ub()[variable]; }
  /// Whether ub - lb < 1e-4 |lb|, so that x's leading four digits are the same throughout the box.
  bool is_far_from_zero(int variable) const {
    return !is_fixed(variable) && ub()[variable] - lb()[variable] < 1e-4 * std::abs(lb()[variable]);
  }
  bool has_far_box() const { return has_far_box_; }
  double limit_noise() const { return noise_; }
  /// The largest limit that keeps x or a row from zero.
  double largest_forced() const;
  /// The larger of that and of the size that the objective asks of x.
  double asked_size() const;
  double distant_size() const { return asked_size() > 0 ? kDistant * asked_size() : kInfinity; }
  bool keeps(int row) const { return kept_[row] != 0; }
  const std::vector<char>& kept() const { return kept_; }
  int entries(int row) const { return entries_[row]; }
  int kept_rows() const { return static_cast<int>(std::count(kept_.begin(), kept_.end(), 1)); }
  double kept_entries() const;
  /// The share of the variables that have H_jj > 0.
  double curved_share() const {
    return static_cast<double>((problem_.H().diagonal().array() > 0).count()) /
           problem_.variables();
  }
  /// Of the kept rows.
  bool has_dense_rows() const {
    return is_dense_enough(kept_entries(), kept_rows(), problem_.variables());
  }
  const std::optional<Contradiction>& contradiction() const { return contradiction_; }

  /// The bounds and then the rows, as one list of constraints.
  int constraints() const { return length(lb()) + length(kept_); }
  double lower(int c) const {
    return c < length(lb()) ? lb()[c] : problem_.lower[c - length(lb())];
  }
  double upper(int c) const {
    return c < length(lb()) ? ub()[c] : problem_.upper[c - length(lb())];
  }
  /// The upper limit if `side` is positive, and otherwise the lower.
  double limit(int c, double side) const { return side > 0 ? upper(c) : lower(c); }
  bool is_equality(int c) const { return lower(c) >= upper(c); }
  /// False for a row that is not kept.
  bool counts(int c) const { return c < length(lb()) || keeps(c - length(lb())); }

  /// Gives each entry of `z_bounds` = z_ub - z_lb to the bound, or the row, that its limit came
  /// from. It may be the solution's own z_ub.
  void assign_bound_multipliers(const Vector& z_bounds, Solution& solution) const;
  /// The reverse: z_ub - z_lb, with the rows that became bounds added in.
  Vector collect_bound_multipliers(const Solution& solution) const;

 private:
  struct Source {
    int row = -1;
    double coefficient = 1;
  };

  struct FixedPart {
    double value = 0, terms = 0;
    bool is_open = false;  ///< the row has a free variable too
  };

  void copy_bounds();
  void note_shape();
  void count_entries();
  void absorb_single_entry_rows();
  void check_row_limits();
  void check_bounds();
  void check_rows();
  void check_cones();
  void assign(int variable, double z_bounds, Solution& solution) const;
  Certificate& contradict(Message reason);

  const Problem& problem_;
  double noise_ = 0;
  Vector lb_, ub_;  // copied only if some may differ from the problem's
  bool has_own_bounds_ = false, has_far_box_ = false;
  std::vector<Source> lower_source_, upper_source_;  // empty if no row became a bound
  std::vector<char> kept_, shape_, old_shape_;
  Indices entries_;
  std::vector<FixedPart> fixed_part_;
  std::vector<std::pair<int, Source>> singletons_;  // the variable of each row with one entry
  std::optional<Contradiction> contradiction_;
};

}  // namespace fastpdip::detail
