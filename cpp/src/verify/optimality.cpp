#include "verify/optimality.hpp"

#include <algorithm>
#include <cmath>

namespace fastpdip::detail {
namespace {

using Kind = Condition::Kind;

// Where a slack and its multiplier both vanish, each is the root of their product, and no method
// resolves them further than this.
constexpr double kFinestPair = 1e-9;

/// Whether each variable might move without end, or empty if none can. A bound stops it, and so
/// does a row's limit if no variable can move that row back without end.
std::vector<char> may_run_off(const Problem& problem) {
  if (problem.has_groups() && problem.lb.allFinite()) return {};
  const auto is_open = [&](int j, double move) {
    return std::isinf((move > 0 ? problem.ub : problem.lb)[j]);
  };
  Vector lower = problem.lower, upper = problem.upper;
  for (int j = 0; j < problem.variables(); ++j) {
    problem.visit_column(j, [&](int i, double entry) {
      if (is_open(j, entry) || problem.cones.holds(i)) lower[i] = -kInfinity;
      if (is_open(j, -entry) || problem.cones.holds(i)) upper[i] = kInfinity;
    });
  }
  std::vector<char> runs_off;
  for (int j = 0; j < problem.variables(); ++j) {
    for (const double move : {-1.0, 1.0}) {
      bool is_free = is_open(j, move);
      problem.visit_column(j, [&](int i, double entry) {
        is_free = is_free && std::isinf((move * entry > 0 ? upper : lower)[i]);
      });
      if (is_free) room(runs_off, problem.variables())[j] = 1;
    }
  }
  return runs_off;
}

}  // namespace

struct Optimality::Tally : Quality {
  Tally() : Quality{{0, 0, 0, 0, 0}, {0}, 0} {}

  /// The gap is x'r, for the dual residual r, plus each multiplier times the slack of its limit.
  void add_pair(double product, Condition condition) {
    widest.require(std::abs(product), 1, condition);
    gap += product;
    complementarity += std::max(product, 0.0);
    pair_sizes += std::abs(product);
  }

  void operator+=(const Tally& more) {
    require(more.error, 1, more.worst);
    widest.require(more.widest.error, 1, more.widest.worst);
    primal_residual = std::max(primal_residual, more.primal_residual);
    dual_residual = std::max(dual_residual, more.dual_residual);
    may_hide_descent = may_hide_descent || more.may_hide_descent;
    for (double Tally::* sum : std::initializer_list<double Tally::*>{
             &Tally::objective, &Tally::gap, &Tally::complementarity, &Tally::merit,
             &Tally::along_x, &Tally::pair_sizes, &Tally::quadratic, &Tally::linear,
             &Tally::linear_terms, &Tally::gap_terms, &Tally::gap_doubt}) {
      this->*sum += more.*sum;
    }
  }

  double along_x = 0, pair_sizes = 0;
  // Of the variables that are not fixed: x'Hx, q'x, |q|'|x|, and the absolute terms of the gap.
  double quadratic = 0, linear = 0, linear_terms = 0, gap_terms = 0, gap_doubt = 0;
  Judgement widest{0, {Kind::gap_at_variable}};  // what adds most to the gap
  bool may_hide_descent = false;
};

// The share for round-off is 1e-14 at the default tolerance. It rises to meet a loose tolerance at
// 1e-4, from where the rule is the plain componentwise backward error.
Optimality::Optimality(const Problem& problem, Tolerance tolerance)
    : problem_(problem),
      tolerance_(tolerance),
      round_off_share_(
          std::max(kRoundOff, tolerance.relative * std::min(1.0, 1e4 * tolerance.relative))),
      allowance_cap_(std::max(tolerance.relative, 1e-12) / kCancelledShare),
      pair_share_(std::max(tolerance.relative, kFinestPair)),
      terms_(problem) {}

double Optimality::within_data(double allowance, const Sizes& sizes) const {
  return std::min(allowance, allowance_cap_ * sizes.data);
}

double Optimality::cancellation(const Sizes& sizes, double share) const {
  return within_data(share * sizes.shifted + round_off_share_ * (sizes.absolute + sizes.floor),
                     sizes);
}

double Optimality::allowance(const Sizes& sizes, double relative) const {
  if (tolerance_.relative == 0) return tolerance_.absolute;
  return tolerance_.absolute + relative * sizes.balanced +
         cancellation(sizes, relative * kCancelledShare);
}

void Optimality::require(double residual, const Sizes& sizes, Condition condition,
                         Tally& tally) const {
  const double hidden = tolerance_.relative > 0 ? kEpsilon * sizes.absolute : 0;
  tally.require(residual + hidden, allowance(sizes, tolerance_.relative), condition);
}

Optimality::Tally Optimality::judge_rows(int begin, int end) const {
  Tally tally;
  for (int i = begin; i < end; ++i) {
    const double above = terms_.activity(i) - problem_.upper[i],
                 below = problem_.lower[i] - terms_.activity(i);
    const double violation = std::max(above, below);
    if (violation + terms_.round_off_of_activity(i) < 0) continue;
    tally.primal_residual = std::max(tally.primal_residual, violation);
    require(violation, terms_.of_row(i, (above > below ? problem_.upper : problem_.lower)[i]),
            {Kind::row, i}, tally);
    if (terms_.has_parts() && terms_.unit_of_row(i) > 0) {
      const Terms::Part& part = terms_.parts()[terms_.part_of_row(i)];
      tally.merit += std::max(violation, 0.0) / terms_.unit_of_row(i) * part.cost_per_unit();
    }
  }
  return tally;
}

Optimality::Tally Optimality::judge_bounds(int begin, int end) const {
  Tally tally;
  for (int j = begin; j < end; ++j) {
    const double above = terms_.x()[j] - problem_.ub[j], below = problem_.lb[j] - terms_.x()[j];
    const double violation = std::max(above, below);
    if (violation <= 0) continue;
    tally.primal_residual = std::max(tally.primal_residual, violation);
    require(violation, terms_.of_bound(j, (above > below ? problem_.ub : problem_.lb)[j]),
            {Kind::bound, j}, tally);
  }
  return tally;
}

Optimality::Tally Optimality::judge_constraints() const {
  Tally tally = sum_over(problem_.linear_rows(),
                         [this](int begin, int end) { return judge_rows(begin, end); });
  tally += sum_over(problem_.variables(),
                    [this](int begin, int end) { return judge_bounds(begin, end); });
  judge_cones(tally);
  return tally;
}

// A cone's row is an equation for its entry of s, which no shift of x changes.
Sizes Optimality::sizes_of_cone_row(int i) const {
  const double offset = -problem_.upper[i];
  Sizes sizes = terms_.of_row(i, offset);
  sizes.balanced = std::abs(terms_.activity(i) + offset);
  return sizes;
}

// A cone holds if it would once each entry of s is moved inward by its own allowance.
void Optimality::judge_cones(Tally& tally) const {
  for (int k = 0; k < problem_.cones.count(); ++k) {
    const ConeKind& kind = problem_.cones.kind(k);
    const int first = problem_.cones.row(k);
    const Vector s = terms_.cone_slack(k);
    const double violation = kind.excess(s);
    tally.primal_residual = std::max(tally.primal_residual, violation);
    if (tolerance_.relative == 0) {
      tally.require(violation, tolerance_.absolute, {Kind::row, first});
      continue;
    }
    Vector allowed(s.size()), hidden(s.size());
    for (int i = 0; i < length(s); ++i) {
      const Sizes sizes = sizes_of_cone_row(first + i);
      allowed[i] = allowance(sizes, tolerance_.relative);
      hidden[i] = kEpsilon * sizes.absolute;
    }
    const double at_worst = kind.excess_after_move(s, -hidden);
    const double at_best = kind.excess_after_move(s, allowed - hidden);
    tally.require(at_worst, at_worst - at_best, {Kind::row, first});
    if (terms_.has_parts() && violation > 0) {
      tally.merit += violation * terms_.y().segment(first, s.size()).lpNorm<1>();
    }
  }
}

// The dual residual that variable j is allowed in the test for hidden descent. It leaves out
// |H||x|, which grows along a ray. The slope along a ray comes from q alone, so only
// min(|q|, |Hx + q|) counts in full, and |Hx| + |C|'|y| counts for `kCancelledShare`.
double Optimality::allowed_slope(int j, double product) const {
  return tolerance_.absolute +
         pair_share_ * std::min(std::abs(problem_.q[j]), std::abs(product + problem_.q[j])) +
         std::max(pair_share_ * kCancelledShare, round_off_share_) *
             (std::abs(product) + terms_.transposed_terms(j));
}

/// Variable j's entry of Hx + q + C'y + z = 0.
struct Optimality::DualEquation {
  int j;
  double residual;
  Sizes sizes;
  double doubt;
};

// An H that is indefinite by its own round-off gives (Hx)_j no better than this.
double Optimality::doubt(int j, const Sizes& sizes) const {
  if (tolerance_.relative == 0 || problem_.indefiniteness == 0) return 0;
  return problem_.indefiniteness * std::min(terms_.absolute_product(j), sizes.data);
}

// A failure at the first stage ends it, since the second will decide.
Optimality::Tally Optimality::judge_dual_equations(int begin, int end) {
  Tally tally;
  for (int j = begin; j < end && (terms_.has_parts() || tally.passes()); ++j) {
    const double x = terms_.x()[j], q = problem_.q[j], product = terms_.product()[j];
    const double z = terms_.bound_multiplier(j);
    const Sizes sizes = terms_.of_dual_equation(j);
    const DualEquation equation{j, product + q + terms_.transposed_product(j) + z, sizes,
                                doubt(j, sizes)};
    require(std::abs(equation.residual) - equation.doubt, equation.sizes, {Kind::dual_equation, j},
            tally);
    tally.dual_residual = std::max(tally.dual_residual, std::abs(equation.residual));
    tally.objective += x * (product / 2 + q);
    if (problem_.is_fixed(j)) continue;
    if (x != 0) add_to_gap(equation, tally);
    if (!terms_.has_parts() && (z == 0 || x == (z > 0 ? problem_.ub : problem_.lb)[j])) continue;
    const double negligible = allowance(equation.sizes, pair_share_) + equation.doubt;
    if (z != 0) judge_bound_pair(j, negligible, tally);
    if (terms_.has_parts()) add_to_part(equation, negligible, tally);
  }
  return tally;
}

inline void Optimality::add_to_gap(const DualEquation& equation, Tally& tally) const {
  const auto& [j, residual, sizes, doubt] = equation;
  const double x = terms_.x()[j], product = terms_.product()[j];
  tally.along_x += x * residual;
  tally.widest.require(std::abs(x * residual), 1, {Kind::gap_at_variable, j});
  tally.quadratic += x * product;
  tally.linear += x * problem_.q[j];
  tally.linear_terms += std::abs(x * problem_.q[j]);
  tally.gap_terms += std::abs(x) * sizes.absolute;
  tally.gap_doubt += std::abs(x) * doubt;
  // The objective falls against the residual's sign, which matters only where no bound is.
  const double fall = std::max(std::isinf(problem_.ub[j]) ? -residual : -kInfinity,
                               std::isinf(problem_.lb[j]) ? residual : -kInfinity);
  tally.may_hide_descent |= fall + kEpsilon * sizes.absolute > allowed_slope(j, product);
}

// A row's multiplier is negligible if it changes no dual equation by more than that equation's
// `negligible` residual.
inline void Optimality::add_to_part(const DualEquation& equation, double negligible, Tally& tally) {
  const int j = equation.j;
  problem_.visit_column(j, [&](int i, double entry) {
    negligible_multipliers_[i] = std::min(negligible_multipliers_[i], negligible / std::abs(entry));
  });
  const Terms::Part& part = terms_.parts()[terms_.part_of_variable(j)];
  tally.merit += std::abs(equation.residual) * terms_.unit_of_variable(j) *
                 std::max(part.extent, part.data_extent);
}

// A cone's boundary is curved, so near an answer the products fall with the square of the error in
// x, and no slack need be small beside its own terms. In a part with a cone, each slack therefore
// also counts against the length of the whole part.
double Optimality::product_length(Condition pair) const {
  if (!terms_.has_parts()) return 0;
  const bool is_row = pair.kind == Kind::row_pair;
  const Terms::Part& part =
      terms_.parts()[is_row ? terms_.part_of_row(pair.index) : terms_.part_of_variable(pair.index)];
  const double unit = is_row ? terms_.unit_of_row(pair.index) : terms_.unit_of_variable(pair.index);
  return part.has_cones ? unit * std::min(part.extent, part.reach) : 0;
}

// A pair passes if s z <= a_s z + a_z s, so if either s or z is within its own allowance.
void Optimality::require_pair(double s, double z, const Sizes& of_slack, double a_z, Condition pair,
                              Tally& tally) const {
  const double whole = product_length(pair);
  const double a_s = pair_share_ * whole + cancellation(of_slack, pair_share_);
  tally.require(z * s, tolerance_.absolute + z * a_s + (s + whole) * a_z, pair);
}

void Optimality::judge_bound_pair(int j, double negligible_multiplier, Tally& tally) const {
  const double signed_z = terms_.bound_multiplier(j), z = std::abs(signed_z);
  const double limit = (signed_z > 0 ? problem_.ub : problem_.lb)[j];
  const double slack = signed_z > 0 ? limit - terms_.x()[j] : terms_.x()[j] - limit;
  tally.add_pair(z * slack, {Kind::gap_at_variable, j});
  if (tolerance_.relative == 0 || slack <= 0) return;
  Sizes sizes = terms_.of_bound(j, limit);
  sizes.shifted = terms_.length_of_variable(j);
  require_pair(slack, z, sizes, negligible_multiplier, {Kind::bound_pair, j}, tally);
}

void Optimality::judge_row_pairs(Tally& tally) const {
  for (int i = 0; i < problem_.linear_rows(); ++i) {
    const double y = terms_.y()[i];
    if (y == 0) continue;
    const double limit = problem_.limit(i, y), z = std::abs(y);
    const double slack = y > 0 ? limit - terms_.activity(i) : terms_.activity(i) - limit;
    tally.add_pair(z * slack, {Kind::gap_at_row, i});
    tally.gap_terms += z * std::abs(limit);
    if (tolerance_.relative == 0 || slack <= 0 || problem_.lower[i] >= problem_.upper[i]) continue;
    const double negligible = terms_.has_parts() ? negligible_multipliers_[i] : 0;
    require_pair(slack, z, terms_.of_row(i, limit), negligible, {Kind::row_pair, i}, tally);
  }
}

void Optimality::judge_cone_pairs(Tally& tally) const {
  for (int k = 0; k < problem_.cones.count(); ++k) {
    const ConeKind& kind = problem_.cones.kind(k);
    const int first = problem_.cones.row(k);
    const Vector z = -problem_.cones.rows_of(terms_.y(), k);
    if (z.isZero(0)) continue;
    const Vector s = terms_.cone_slack(k);
    Vector noise(s.size());
    double allowed = tolerance_.absolute;
    for (int i = 0; i < length(s); ++i) {
      const Sizes sizes = sizes_of_cone_row(first + i);
      noise[i] = within_data(round_off_share_ * sizes.absolute, sizes);
      const double whole = product_length({Kind::row_pair, first + i});
      allowed += std::abs(z[i]) * (pair_share_ * (sizes.balanced + whole) + cancellation(sizes, 0));
      if (whole > 0) allowed += (sizes.balanced + whole) * negligible_multipliers_[first + i];
    }
    // Round-off in s changes the cone's excess. That change times the cone's multiplier is the
    // round-off in the product s'z.
    const double round_off = z.dot(kind.inward_direction(length(z))) *
                             (kind.excess_after_move(s, -noise) - kind.excess(s));
    tally.add_pair(s.dot(z), {Kind::gap_at_row, first});
    tally.gap_terms += round_off / round_off_share_;
    if (tolerance_.relative > 0) {
      tally.require(s.dot(z), allowed + round_off, {Kind::row_pair, first});
    }
  }
}

// In twice the working precision, so that a gap which passes does so in exact arithmetic. The
// absolute test counts the fixed variables too.
void Optimality::sum_gap_precisely(Tally& tally) const {
  std::vector<Sum> residual = problem_.H().multiply_precisely(terms_.x().data());
  std::vector<Sum> activity(problem_.rows());
  Sum along_x;
  tally.gap = tally.pair_sizes = 0;
  const auto add_pair = [&tally](double product) {
    tally.gap += product;
    tally.pair_sizes += std::abs(product);
  };
  for (int j = 0; j < problem_.variables(); ++j) {
    const double x = terms_.x()[j], z = terms_.bound_multiplier(j);
    residual[j].add(problem_.q[j]);
    residual[j].add(z);
    problem_.visit_column(j, [&](int i, double entry) {
      residual[j].add_product(entry, terms_.y()[i]);
      activity[i].add_product(entry, x);
    });
    if (problem_.is_fixed(j) && tolerance_.relative > 0) continue;
    along_x.add_product(x, residual[j]);
    if (z != 0) add_pair(z * ((z > 0 ? problem_.ub : problem_.lb)[j] - x));
  }
  const auto pair = [&](int i) {
    const double y = terms_.y()[i];
    return y == 0 ? 0 : -y * activity[i].plus(-problem_.limit(i, y));
  };
  for (int i = 0; i < problem_.linear_rows(); ++i) add_pair(pair(i));
  for (int k = 0; k < problem_.cones.count(); ++k) {
    Sum product;
    for (int i = 0; i < problem_.cones.size(k); ++i) product.add(pair(problem_.cones.row(k) + i));
    add_pair(product.value());
  }
  tally.along_x = along_x.value();
}

// The gap's own terms grow with the multipliers, and with the square of x along a ray. So their
// round-off counts only up to a share of the objective, or of what its cheapest variable would
// cost.
double Optimality::allowed_gap(const Tally& tally) const {
  Sizes sizes;
  sizes.absolute = tally.gap_terms;
  sizes.data = std::abs(tally.quadratic) / 2 + std::abs(tally.linear);
  for (int k = 0; terms_.has_parts() && k < length(terms_.parts()); ++k) {
    const Terms::Part& part = terms_.parts()[k];
    sizes.floor += kVanishedShare * std::max(part.extent, part.data_extent) * part.cost_per_unit();
    if (part.extent == 0 && part.data_extent == 0) continue;
    sizes.data +=
        std::isinf(part.data_gradient) ? kInfinity : part.data_extent * part.least_cost_per_unit();
  }
  return tolerance_.absolute + cancellation(sizes, 0) + tally.gap_doubt +
         tolerance_.relative * (std::abs(tally.quadratic) / 2 + tally.linear_terms);
}

void Optimality::judge_gap(Tally& tally) const {
  const bool is_absolute = tolerance_.relative == 0;
  const auto size = [&] {
    return is_absolute ? std::abs(tally.along_x + tally.gap)
                       : std::abs(tally.along_x) + tally.pair_sizes;
  };
  const double allowed = is_absolute ? tolerance_.absolute : allowed_gap(tally);
  if (tally.passes() && (is_absolute || std::abs(size() - allowed) < kEpsilon * tally.gap_terms)) {
    sum_gap_precisely(tally);
  }
  tally.require(size(), allowed, tally.widest.worst);
  tally.gap = std::abs(tally.along_x + tally.gap);
}

// Far along a ray, the round-off of Hx hides the ray's slope in each dual residual r, but not in
// x'r: rounding x by d adds only (Hx)'d there. So in each part, a fall in q'x that x'r leaves
// unbalanced is held against the terms that do not grow along a ray.
void Optimality::judge_descent(Tally& tally) {
  struct Descent {
    double linear = 0, unbalanced = 0, allowed = 0;
    int variable = -1;  // one that might run off along a ray
  };
  const std::vector<char> runs_off = may_run_off(problem_);
  if (runs_off.empty()) return;
  terms_.add_parts();
  const std::vector<Sum> precise = problem_.H().multiply_precisely(terms_.x().data());
  std::vector<Descent> parts(terms_.parts().size());
  for (int j = 0; j < problem_.variables(); ++j) {
    const double x = terms_.x()[j], q = problem_.q[j], product = precise[j].value();
    Descent& part = parts[terms_.part_of_variable(j)];
    if (runs_off[j] != 0) part.variable = j;
    if (x == 0 || problem_.is_fixed(j)) continue;
    const Terms::Part& own = terms_.parts()[terms_.part_of_variable(j)];
    const double floor =
        round_off_share_ * std::min(own.cost, own.data_gradient) / terms_.unit_of_variable(j);
    part.linear -= x * q;
    part.unbalanced -=
        x * (product + q + terms_.transposed_product(j) + terms_.bound_multiplier(j));
    part.allowed +=
        std::abs(x) * (allowed_slope(j, product) + floor + doubt(j, terms_.of_dual_equation(j)));
  }
  for (const Descent& part : parts) {
    if (part.variable < 0) continue;
    tally.require(std::min(part.linear, part.unbalanced), part.allowed,
                  {Kind::descent, part.variable});
  }
}

Quality Optimality::judge_present_stage() {
  Tally tally = judge_constraints();
  if (terms_.has_parts()) negligible_multipliers_.setConstant(problem_.rows(), kInfinity);
  tally += problem_.sum_over_columns(
      [this](int begin, int end) { return judge_dual_equations(begin, end); });
  judge_row_pairs(tally);
  judge_cone_pairs(tally);
  judge_gap(tally);
  if (tally.passes() && tally.may_hide_descent && tolerance_.relative > 0 &&
      !problem_.is_strictly_convex) {
    judge_descent(tally);
  }
  tally.objective += problem_.constant;
  tally.merit += std::abs(tally.along_x) + tally.pair_sizes;
  if (!std::isfinite(tally.objective + tally.merit)) {
    static_cast<Judgement&>(tally) = {};
    tally.merit = kInfinity;
  }
  return static_cast<const Quality&>(tally);
}

Quality Optimality::judge(const Solution& answer) {
  // The first stage is there to save the equilibration, and saves little once that is known.
  if (problem_.known_balance && !problem_.stores_dense_rows()) return judge_in_full(answer);
  terms_.evaluate(answer);
  const Quality quality = judge_present_stage();
  if (quality.passes()) return quality;
  terms_.add_parts();
  return judge_present_stage();
}

Quality Optimality::judge_in_full(const Solution& answer) {
  terms_.evaluate(answer);
  terms_.add_parts();
  return judge_present_stage();
}

Judgement Optimality::judge_feasibility(const Vector& x) {
  if (!x.allFinite()) return {};
  const Solution point{x, Vector::Zero(problem_.rows()), Vector::Zero(x.size()),
                       Vector::Zero(x.size())};
  terms_.evaluate(point);
  terms_.add_parts();
  return static_cast<const Judgement&>(judge_constraints());
}

}  // namespace fastpdip::detail
