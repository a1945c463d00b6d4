// Measures each variable from the bound that it is likely to rest on, with the sign that makes it
// nonnegative. The active-set methods start at zero and skip zeros in every product, so this makes
// them indifferent to where the caller's origin is and to which way the axes point.
#include "reduce/steps/steps.hpp"

namespace fastpdip::detail {
namespace {

// A point within this share of a range from one end of it belongs to that end, not to the middle.
constexpr double kEndShare = 1.0 / 6;

enum class Anchor : std::uint8_t { zero, lower, upper, centre };

/// For each equality, -1 or 1 if its limit is near the least or the most that the bounds allow, as
/// a budget is near the least. Then most of its variables must rest at that end.
Vector ends_of_rows(const Presolve& outer) {
  const Problem& problem = outer.problem();
  const auto [least, most] = RowRanges(outer);
  Vector ends = Vector::Zero(problem.rows());
  for (int i = 0; i < problem.linear_rows(); ++i) {
    if (!outer.keeps(i) || problem.lower[i] < problem.upper[i]) continue;
    const double near = kEndShare * (most[i] - least[i]);
    ends[i] = problem.upper[i] - least[i] < near ? -1 : most[i] - problem.upper[i] < near ? 1 : 0;
  }
  return ends;
}

/// Whether zero lies, on average, within `kEndShare` of the box's width from the nearer bound.
/// Boxes with zero exactly at a bound or at the centre are not counted.
bool is_origin_near_ends(const Presolve& outer) {
  double excess = 0;
  for (int j = 0; j < length(outer.lb()); ++j) {
    const double lb = outer.lb()[j], ub = outer.ub()[j];
    if (lb == 0 || ub == 0 || lb == -ub || !std::isfinite(ub - lb) || outer.is_fixed(j)) continue;
    excess += std::max(std::min(-lb, ub), 0.0) / (ub - lb) - kEndShare;
  }
  return excess < 0;
}

/// Whether the slopes at zero would carry a fair share of the curved variables that have room on
/// both sides as far as a bound. If not, the answer is near the caller's origin, as when an index
/// is tracked closely, and a move would only cost it digits.
bool reaches_bounds(const Presolve& outer) {
  const Problem& problem = outer.problem();
  double excess = 0;
  for (int j = 0; j < problem.variables(); ++j) {
    const double room = std::min(-outer.lb()[j], outer.ub()[j]),
                 curvature = problem.H().diagonal()[j];
    if (!(room > 0 && curvature > 0) || std::isinf(room)) continue;
    excess += static_cast<double>(std::abs(problem.q[j]) > room * curvature) - kEndShare;
  }
  return excess >= 0;
}

std::vector<Anchor> choose_anchors(const Presolve& outer) {
  const bool reaches = reaches_bounds(outer), is_near_ends = is_origin_near_ends(outer);
  const double distant = outer.distant_size();
  std::optional<Vector> ends;  // it takes a pass over the rows
  const auto anchor_of = [&](int j) {
    const double lb = outer.lb()[j], ub = outer.ub()[j];
    if (lb == 0 || lb == -ub) return Anchor::zero;
    if (ub == 0) return Anchor::upper;
    if (!reaches && !outer.problem().is_linear(j)) return Anchor::zero;
    if (!(std::abs(lb) < distant)) return std::abs(ub) < distant ? Anchor::upper : Anchor::zero;
    if (!(std::abs(ub) < distant)) return Anchor::lower;
    if (!ends) ends = ends_of_rows(outer);
    double side = 0;
    outer.problem().visit_column(
        j, [&](int i, double value) { side += value > 0 ? (*ends)[i] : -(*ends)[i]; });
    if (side == 0 && !is_near_ends) return Anchor::centre;
    return (side != 0 ? side : -lb - ub) < 0 ? Anchor::lower : Anchor::upper;
  };
  std::vector<Anchor> anchors(outer.lb().size());
  for (int j = 0; j < length(anchors); ++j) anchors[j] = anchor_of(j);
  return anchors;
}

}  // namespace

std::unique_ptr<Reduction> move_origin(const Presolve& outer) {
  if (needs_interior_point(outer)) return nullptr;
  const int n = outer.problem().variables();
  const std::vector<Anchor> anchors = choose_anchors(outer);
  const auto unmoved =
      static_cast<double>(std::count(anchors.begin(), anchors.end(), Anchor::zero));
  if (n - unmoved <= kLeastChangedShare * n) return nullptr;
  VariableMap map(outer);
  for (int j = 0; j < n; ++j) {
    const Anchor anchor = anchors[j];
    const double lb = outer.lb()[j], ub = outer.ub()[j];
    map.origin[j] = anchor == Anchor::zero    ? 0
                    : anchor == Anchor::lower ? lb
                    : anchor == Anchor::upper ? ub
                                              : (lb + ub) / 2;
    map.select(j, anchor == Anchor::upper ? -1 : 1);
    if (anchor == Anchor::centre) map.lb.back() = -map.ub.back();
  }
  return std::make_unique<Reduction>(std::move(map));
}

}  // namespace fastpdip::detail
