#include "driver/relaxed_rows.hpp"

#include "driver/plan.hpp"
#include "reduce/steps/steps.hpp"

namespace fastpdip::detail {

namespace {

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

}  // namespace

// Where two rows share a variable, one becomes a side row: an inequality before an equality, and
// otherwise the row with more entries.
std::vector<char> RelaxedRows::find_side_rows(const Presolve& presolve) {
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
  return is_side_row;
}

Findings solve_reduced(const Context& context, const std::unique_ptr<Reduction>& reduction,
                       const Table& table, const Solution* guess, Incumbent& incumbent,
                       Budget& budget) {
  if (!reduction->build() || reduction->presolve().contradiction()) return {};
  const Problem& problem = reduction->problem();
  Units units(problem, reduction->presolve());
  OrderingCache ordering;
  Plan plan({problem, reduction->presolve(), units, context.settings, ordering}, table);
  Incumbent inner(problem, reduction->presolve(), Tolerance(context.settings));
  const Solution start = guess != nullptr ? reduction->embed(*guess) : Solution{};
  const auto conclude = [&] {
    Findings findings = inner.conclude(std::nullopt);
    if (findings.has_point) findings.point = reduction->restore(findings.point);
    return findings;
  };
  try {
    plan.follow({guess != nullptr ? &start : nullptr}, inner, budget);
  } catch (const Halt&) {
    Runtime::lift_time_limit();
    Findings findings = conclude();
    if (findings.has_point) incumbent.offer(findings.point, findings.source);
    throw;
  }
  Findings findings = conclude();
  if (findings.status == Status::infeasible) {
    incumbent.offer_farkas(reduction->restore_farkas(findings.proof.certificate.y),
                           context.units.scaling()->column, findings.source);
  }
  return findings;
}

void RelaxedRows::run(Start start, Incumbent& incumbent, Budget& budget) {
  Findings findings =
      solve_reduced(context_, leave_out_rows(context_.presolve, find_side_rows(context_.presolve)),
                    table_for_simplices(), start.guess, incumbent, budget);
  if (findings.has_point) incumbent.offer(findings.point, findings.source);
}

}  // namespace fastpdip::detail
