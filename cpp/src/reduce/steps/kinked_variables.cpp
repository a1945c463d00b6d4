// Removes the rows that model an absolute value or a hinge in a variable w. Two forms are found:
//
//   the equality  w - up + down = c,  with up, down >= 0 and linear in the objective;
//   the epigraph  t >= a1 w + b1,  t >= a2 w + b2,  with a1 > 0 > a2 and t linear in it.
//
// Rows may be scaled, and t may be negated. The kink is at w = c, or where the two lines cross.
// Then w is replaced by two nonnegative variables, its parts above and below the kink. The helpers
// (up and down, or t) are affine in those two, so they are eliminated with the rows.
#include <algorithm>
#include <array>

#include "reduce/steps/steps.hpp"

namespace fastpdip::detail {
namespace {

struct Entry {
  int index;
  double value;
};

/// The part of w above the kink, or the part below it. Raising it by one changes w by `move`, and
/// the variable `helper` by `helper_move`.
struct Side {
  int helper, row;
  double move, helper_move;
  double coefficient;  ///< of the helper in the row
};

struct Kink {
  int variable;
  double at, helper_at;       ///< the values of w and of the helpers at the kink
  std::array<Side, 2> sides;  ///< up, then down

  bool is_equality() const { return sides[0].row == sides[1].row; }
};

class KinkFinder {
 public:
  explicit KinkFinder(const Presolve& presolve)
      : problem_(presolve.problem()),
        presolve_(presolve),

        used_(problem_.variables(), 0) {}

  /// Finds none unless over half of the kept rows have at most three entries.
  std::vector<Kink> find() {
    int short_rows = 0;
    for (int i = 0; i < problem_.linear_rows(); ++i) {
      short_rows += static_cast<int>(presolve_.keeps(i) && presolve_.entries(i) <= 3);
    }
    if (2 * short_rows <= presolve_.kept_rows()) return {};
    entries_.resize(problem_.rows());
    Indices filled(problem_.rows(), 0);
    for (int j = 0; j < problem_.variables(); ++j) {
      problem_.visit_column(j, [&](int i, double value) {
        if (presolve_.entries(i) <= 3) entries_[i][filled[i]++] = {j, value};
      });
    }
    for (int i = 0; i < problem_.linear_rows(); ++i) {
      if (presolve_.entries(i) == 3 && problem_.lower[i] == problem_.upper[i]) try_equality(i);
    }
    for (int j = 0; j < problem_.variables(); ++j) {
      if (is_linear(j)) try_epigraph(j, 1);
      if (is_linear(j)) try_epigraph(j, -1);
    }
    return std::move(kinks_);
  }

 private:
  bool is_linear(int j) const { return used_[j] == 0 && problem_.is_linear(j); }

  void add(const Kink& kink) {
    used_[kink.variable] = used_[kink.sides[0].helper] = used_[kink.sides[1].helper] = 1;
    kinks_.push_back(kink);
  }

  void try_equality(int row) {
    std::array<Entry, 3> entries = entries_[row];
    const auto is_part = [this](Entry e) {
      return is_linear(e.index) && presolve_.lb()[e.index] == 0;
    };
    const auto rank = [&](Entry e) {
      return is_part(e) ? problem_.C().col(e.index).nonZeros() : problem_.rows() + 1;
    };
    std::sort(entries.begin(), entries.end(), [&](Entry a, Entry b) { return rank(a) < rank(b); });
    auto [up, down, w] = entries;
    if (!is_part(up) || !is_part(down) || used_[w.index] != 0 ||
        (up.value > 0) == (down.value > 0)) {
      return;
    }
    if (up.value / w.value > 0) std::swap(up, down);
    add({w.index,
         problem_.upper[row] / w.value,
         0,
         {{{up.index, row, -up.value / w.value, 1, up.value},
           {down.index, row, -down.value / w.value, 1, down.value}}}});
  }

  // Looks for exactly two rows of the form sign * t >= slope * w + offset, with the same w and with
  // slopes of opposite signs.
  void try_epigraph(int t, double sign) {
    struct Line {
      int row, w;
      double slope, offset, coefficient;
    };
    std::array<Line, 2> lines{};
    int count = 0;
    problem_.visit_column(t, [&](int i, double entry) {
      const double value = sign * entry;
      const double limit = (value < 0 ? problem_.upper : problem_.lower)[i];
      if (presolve_.entries(i) != 2 || std::isinf(limit) ||
          std::isfinite((value < 0 ? problem_.lower : problem_.upper)[i])) {
        return;
      }
      const Entry w = entries_[i][entries_[i][0].index == t ? 1 : 0];
      if (count < 2) lines[count] = {i, w.index, -w.value / value, limit / value, entry};
      ++count;
    });
    if (lines[0].slope < lines[1].slope) std::swap(lines[0], lines[1]);
    const auto [up, down] = lines;
    if (count != 2 || up.w != down.w || used_[up.w] != 0 || !(up.slope > 0 && down.slope < 0)) {
      return;
    }
    const double at = (down.offset - up.offset) / (up.slope - down.slope),
                 least = up.slope * at + up.offset;
    const double a = sign * presolve_.lb()[t], b = sign * presolve_.ub()[t];
    if (std::min(a, b) > least || std::max(a, b) < least) return;
    add({up.w,
         at,
         sign * least,
         {{{t, up.row, 1, sign * up.slope, up.coefficient},
           {t, down.row, -1, -sign * down.slope, down.coefficient}}}});
  }

  const Problem& problem_;
  const Presolve& presolve_;

  std::vector<char> used_;
  std::vector<std::array<Entry, 3>> entries_;
  std::vector<Kink> kinks_;
};

// Kink k gets the new variables 2k (up) and 2k + 1 (down). The bounds of w and of the helpers
// become bounds on these two. That is exact if at most one of the two is positive, which holds at
// an optimum whenever raising both together raises the objective.
VariableMap split(const Presolve& outer, const std::vector<Kink>& kinks) {
  VariableMap map(outer);
  std::vector<char> replaced(outer.problem().variables(), 0);
  for (const Kink& kink : kinks) {
    map.origin[kink.variable] = kink.at;
    for (const Side& side : kink.sides) {
      const double helper_limit = (side.helper_move > 0 ? outer.ub() : outer.lb())[side.helper];
      map.origin[side.helper] = kink.helper_at;
      map.select(kink.variable, side.move);
      map.lb.back() = std::max(map.lb.back(), 0.0);
      map.ub.back() = std::min(std::max(map.ub.back(), 0.0),
                               (helper_limit - kink.helper_at) / side.helper_move);
      map.helpers.index.push_back(side.helper);
      map.helpers.scale.push_back(side.helper_move);
      map.keeps[side.row] = 0;
      replaced[side.helper] = replaced[kink.variable] = 1;
    }
  }
  map.select_all_but(replaced);
  map.helpers.index.resize(map.lb.size(), -1);
  map.helpers.scale.resize(map.lb.size(), 0);
  return map;
}

class KinkedVariables final : public Reduction {
 public:
  KinkedVariables(VariableMap map, std::vector<Kink> kinks)
      : Reduction(std::move(map)), kinks_(std::move(kinks)) {}

 private:
  void restore_multipliers(const Vector& u, const Vector& x, const Vector& gradient,
                           Multipliers& multipliers) const override {
    Vector& y = multipliers.y;
    Vector reduced(x.size());
    outer().multiply_transposed(y, reduced);
    reduced += gradient;
    for (int k = 0; k < length(kinks_); ++k) {
      const Kink& kink = kinks_[k];
      if (kink.is_equality()) {
        y[kink.sides[0].row] = equality_multiplier(kink, x, reduced);
      } else {
        share_cost(kink, u[Offset{2} * k] - u[Offset{2} * k + 1], x, reduced, y);
      }
      for (const int j : {kink.variable, kink.sides[0].helper, kink.sides[1].helper}) {
        multipliers.z[j] = bound_multiplier(j, x, gradient, y);
      }
    }
  }

  // Sets the multipliers of an epigraph's two rows. The dual equation of t fixes their weighted
  // sum, `cost`. If w is off the kink (`moved` is not 0), the one active row takes all of it. At
  // the kink it is divided so as to satisfy the dual equation of w. If t is on the bound that
  // limits its growth, the sum may be larger, because that bound's multiplier balances the excess.
  void share_cost(const Kink& kink, double moved, const Vector& x, const Vector& reduced,
                  Vector& y) const {
    const auto& [up, down] = kink.sides;
    const int t = up.helper;
    const double sign = up.helper_move > 0 ? 1 : -1, rise = sign * up.helper_move,
                 fall = sign * down.helper_move;
    const double slope = reduced[kink.variable];
    double cost = std::max(sign * reduced[t], 0.0);
    if (x[t] == (sign > 0 ? map().outer->ub() : map().outer->lb())[t]) {
      cost = std::max({cost, -slope / rise, slope / fall});
    }
    const double stationary = (fall * cost - slope) / (rise + fall);
    const double share = moved > 0 ? cost : moved < 0 ? 0 : std::clamp(stationary, 0.0, cost);
    y[up.row] = -sign * share / up.coefficient;
    y[down.row] = sign * (share - cost) / down.coefficient;
  }

  // The equality's multiplier. If up or down is strictly within its bounds, its dual equation fixes
  // y. Otherwise y solves the dual equation of w, clipped so that the reduced costs of up and down
  // have the right signs.
  double equality_multiplier(const Kink& kink, const Vector& x, const Vector& reduced) const {
    double y = reduced[kink.variable] * kink.sides[0].move / kink.sides[0].coefficient;
    for (const Side& side : kink.sides) {
      const int j = side.helper;
      const double stationary = -reduced[j] / side.coefficient,
                   slope = reduced[j] + side.coefficient * y;
      if (x[j] > 0 && x[j] < map().outer->ub()[j]) return stationary;
      if (slope > 0 ? x[j] > 0 : x[j] < map().outer->ub()[j]) y = stationary;
    }
    return y;
  }

  std::vector<Kink> kinks_;
};

}  // namespace

std::unique_ptr<Reduction> split_kinked_variables(const Presolve& outer) {
  if (outer.problem().has_groups()) return nullptr;
  std::vector<Kink> kinks = KinkFinder(outer).find();
  if (4.0 * length(kinks) <= outer.kept_rows()) return nullptr;
  VariableMap map = split(outer, kinks);
  return std::make_unique<KinkedVariables>(std::move(map), std::move(kinks));
}

}  // namespace fastpdip::detail
