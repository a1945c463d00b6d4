#include "methods/generation/restrictions.hpp"

#include <algorithm>

namespace fastpdip::detail {
namespace {

using Of = Restriction::Of;
using Rounds = Restriction::Rounds;

// Multipliers this much larger than a cost leave it about the digits of the default tolerance.
constexpr double kProhibitive = 1e6;
constexpr int kLeastLeftOut = 3 * kLeastAdmitted;  // fewer are not worth a second solve

/// Whether a row is a sum of multiples of the rows that are no side rows, as a grand total is.
bool combines_groups(const Presolve& presolve, const std::vector<char>& is_side_row, int row) {
  const Problem& problem = presolve.problem();
  Vector multiples = Vector::Constant(problem.rows(), kNaN);
  for (int j = 0; j < problem.variables(); ++j) {
    double entry = 0, entry_in_group = 0;
    int group = -1;
    problem.visit_column(j, [&](int i, double value) {
      if (i == row) entry = value;
      if (!presolve.keeps(i) || is_side_row[i] != 0) return;
      group = i;
      entry_in_group = value;
    });
    if (group >= 0 && std::isnan(multiples[group])) multiples[group] = entry / entry_in_group;
    const double explained = group >= 0 ? multiples[group] * entry_in_group : 0;
    if (std::abs(entry - explained) > kRoundOff * std::abs(entry)) return false;
  }
  return true;
}

/// The least size above the highest gap of `kProhibitive` between the sizes that are not zero.
double size_above_gap(const Vector& sizes) {
  // Each pass moves down to the least size that is within that factor.
  for (double level = sizes.maxCoeff();;) {
    const double next = (kProhibitive * sizes.array() > level).select(sizes, level).minCoeff();
    if (next == level) {
      return (sizes.array() > 0 && sizes.array() < level).any() ? level : kInfinity;
    }
    level = next;
  }
}

}  // namespace

// Where two rows share a variable, one becomes a side row: an inequality before an equality, and
// otherwise the row with more entries.
Restriction side_rows(const Presolve& presolve) {
  // With more side rows than these allow, one of them is likely to bind.
  constexpr int kMostSideRows = 20, kRowsPerSideRow = 10;
  const Problem& problem = presolve.problem();
  const auto rank = [&](int i) {
    return std::pair(problem.lower[i] < problem.upper[i], presolve.entries(i));
  };
  std::vector<char> is_side_row(problem.rows(), 0);
  const int most = std::min(kMostSideRows, presolve.kept_rows() / kRowsPerSideRow);
  int count = 0;
  for (int j = 0; j < problem.variables() && count <= most; ++j) {
    int group = -1;
    problem.visit_column(j, [&](int i, double) {
      if (!presolve.keeps(i) || is_side_row[i] != 0) return;
      if (group < 0 || rank(i) < rank(group)) std::swap(group, i);
      if (i < 0) return;
      is_side_row[i] = 1;
      ++count;
    });
  }
  for (int i = 0; i < problem.rows() && count <= most; ++i) {
    const bool is_equality = is_side_row[i] != 0 && problem.lower[i] >= problem.upper[i];
    if (is_equality && !combines_groups(presolve, is_side_row, i)) return {};
  }
  if (count == 0 || count > most) return {};
  return {is_side_row, Of::rows, Rounds::trial,
          kReductions | methods_named({"simplex-working-set"})};
}

// Nine variables in ten must have H_jj > 0, or the relaxed problems are likely to be unbounded. A
// vertex needs only n active rows, so of 4n or more inequalities most are usually slack. With a
// dense H fewer will do, because the rows are then all that rules out the working-set methods.
Restriction spare_inequalities(const Presolve& presolve) {
  const Problem& problem = presolve.problem();
  Marks is_inequality(problem.rows());
  for (int i = 0; i < problem.rows(); ++i) {
    is_inequality[i] = static_cast<char>(presolve.keeps(i) && problem.lower[i] < problem.upper[i]);
  }
  const Offset count = std::count(is_inequality.begin(), is_inequality.end(), 1),
               n = problem.variables();
  const bool suits = count >= kLeastLeftOut && (problem.H().is_full() || count >= 4 * n) &&
                     count >= 10 * (presolve.kept_rows() - count) && presolve.curved_share() >= 0.9;
  if (!suits) return {};
  return {is_inequality, Of::rows, Rounds::many,
          kReductions | methods_named({"dual-newton", "side-rows", "simplex-working-set",
                                       "interior-point", "rescaled-interior-point"})};
}

// A variable in few rows is usually auxiliary, such as a bound on a norm, and is cheap to keep. Of
// the others, the cheapest and the shortest columns come first.
Restriction resting_columns(const Presolve& presolve) {
  const Problem& problem = presolve.problem();
  const int n = problem.variables();
  if (n <= kLeastLeftOut + kLeastAdmitted ||
      10 * (presolve.lb().array() == 0).count() <= 9 * Offset{n} ||
      static_cast<double>(problem.C().nonZeros()) + problem.H().product_cost() <= 20.0 * n) {
    return {};
  }
  Vector entries = Vector::Zero(n);
  for (int j = 0; j < n; ++j) {
    problem.visit_column(
        j, [&](int i, double) { entries[j] += static_cast<double>(presolve.keeps(i)); });
  }
  // 1 plus a tenth of the mean number of entries in a column, weighted by that number.
  const double few = 1 + entries.squaredNorm() / (10 * entries.sum() + 1);
  Marks rests(n);
  for (int j = 0; j < n; ++j) {
    rests[j] = static_cast<char>(presolve.lb()[j] >= 0 && entries[j] > few);
  }
  const Vector savings = problem.q.maxCoeff() + largest(problem.q) + kTiny - problem.q.array();
  admit_worst(savings.cwiseQuotient(column_lengths(presolve)), kLeastAdmitted, rests);
  return {rests, Of::columns, Rounds::many, kReductions | methods_named({"interior-point"})};
}

Restriction prohibitive_columns(const Presolve& presolve) {
  const Problem& problem = presolve.problem();
  const double least = size_above_gap(
      problem.q.cwiseAbs().cwiseMax(presolve.largest_forced() * problem.H().diagonal()));
  Marks is_held(std::isinf(least) ? 0 : problem.variables());
  for (int j = 0; j < length(is_held); ++j) {
    const double cost = problem.q[j], bound = (cost > 0 ? presolve.lb() : presolve.ub())[j];
    is_held[j] = static_cast<char>(std::abs(cost) >= least && bound == 0 && !presolve.is_fixed(j));
  }
  return {is_held, Of::columns, Rounds::trial, methods_before_last_resorts()};
}

Vector column_lengths(const Presolve& presolve) {
  Vector squares = presolve.problem().H().diagonal().cwiseAbs();
  for (int j = 0; j < length(squares); ++j) {
    presolve.problem().visit_column(
        j, [&](int i, double value) { squares[j] += presolve.keeps(i) ? value * value : 0; });
  }
  return squares.cwiseSqrt().array() + kTiny;
}

int admit_worst(const Vector& scores, int most, Marks& left_out) {
  Indices candidates;
  for (int k = 0; k < length(left_out); ++k) {
    if (left_out[k] != 0 && scores[k] > 0) candidates.push_back(k);
  }
  const int count = length(candidates);
  keep_highest(candidates, most, scores);
  for (const int k : candidates) left_out[k] = 0;
  return count;
}

}  // namespace fastpdip::detail
