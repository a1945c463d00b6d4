// Inequalities that every point within the bounds meets. Every reduction also drops the rows that
// Presolve has turned into bounds, and this one does so where they are most of the rows.
#include "reduce/steps/steps.hpp"

namespace fastpdip::detail {

RowRanges::RowRanges(const Presolve& presolve)
    : least(Vector::Zero(presolve.problem().rows())), most(least) {
  for (int j = 0; j < presolve.problem().variables(); ++j) {
    const double lb = presolve.lb()[j], ub = presolve.ub()[j];
    presolve.problem().visit_column(j, [&](int i, double value) {
      least[i] += std::min(value * lb, value * ub);
      most[i] += std::max(value * lb, value * ub);
    });
  }
}

std::unique_ptr<Reduction> leave_out_rows(const Presolve& outer,
                                          const std::vector<char>& left_out) {
  VariableMap map(outer);
  for (int i = 0; i < length(left_out); ++i) {
    if (left_out[i] != 0) map.keeps[i] = 0;
  }
  map.select_all_but({});
  return std::make_unique<Reduction>(std::move(map));
}

std::unique_ptr<Reduction> remove_redundant_rows(const Presolve& outer) {
  const Problem& problem = outer.problem();
  if ((problem.lower.array() >= problem.upper.array()).all()) return nullptr;
  const auto [least, most] = RowRanges(outer);
  std::vector<char> redundant;
  for (int i = 0; i < problem.linear_rows(); ++i) {
    if (!outer.keeps(i) || least[i] < problem.lower[i] || most[i] > problem.upper[i]) continue;
    redundant.resize(problem.rows(), 0);
    redundant[i] = 1;
  }
  const bool are_most_kept = 2 * outer.kept_rows() >= problem.rows();
  return redundant.empty() && are_most_kept ? nullptr : leave_out_rows(outer, redundant);
}

}  // namespace fastpdip::detail
