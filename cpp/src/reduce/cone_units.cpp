#include "reduce/cone_units.hpp"

#include "cones/nonsymmetric.hpp"
#include "linalg/powers_of_two.hpp"
#include "reduce/rescaling.hpp"

namespace fastpdip::detail {
namespace {

/// What a row of a nonsymmetric cone asks of its variables' terms.
struct Demand {
  double most = kInfinity;
  double exactly = 0;         ///< of a variable that only names this row's value
  bool goes_by_cost = false;  ///< such a variable is as large as makes its cost an ordinary one
};

std::vector<Demand> demands_of_rows(const Presolve& presolve, const Vector& sizes,
                                    const std::vector<char>& is_named) {
  const Cones& cones = presolve.problem().cones;
  std::vector<Demand> demands(sizes.size());
  for (int k = 0; k < cones.count(); ++k) {
    const Nonsymmetric* kind = cones.kind(k).nonsymmetric();
    if (kind == nullptr) continue;
    const int p = cones.row(k) + kind->p, r = cones.row(k) + kind->r, t = cones.row(k) + kind->t;
    if (!(sizes[p] > 0 && sizes[r] > 0 && sizes[t] > 0)) continue;
    if (!kind->is_two_sided) {
      // t / p is a logarithm, and r / p is not to be guessed from that.
      if (presolve.entries(p) == 0) demands[t] = {sizes[p], sizes[p]};
      demands[r].goes_by_cost = presolve.entries(p) == 0;
      continue;
    }
    const double g = kind->height(sizes[p], sizes[r]).value;
    if (is_named[t] != 0 && is_named[p] == 0 && is_named[r] == 0) demands[t].exactly = g;
    demands[p].exactly = sizes[p] * std::pow(sizes[t] / g, 1 / kind->theta);
    if (is_named[p] == 0) {
      demands[r].exactly = sizes[r] * std::pow(sizes[t] / g, 1 / (1 - kind->theta));
    }
  }
  return demands;
}

}  // namespace

void size_by_cones(const Presolve& presolve, Scaling& scaling) {
  constexpr double kMostChange = 1e12;
  const Problem& problem = presolve.problem();
  const int n = problem.variables();
  // A variable names a row if it is that row's only one, and nothing else says how large it is.
  Indices named_row(n, -1);
  std::vector<char> is_named(problem.rows(), 0);
  for (int j = 0; j < n; ++j) {
    int rows = 0, row = -1;
    problem.visit_column(j, [&](int i, double) {
      rows += static_cast<int>(presolve.keeps(i));
      if (problem.cones.holds(i) && presolve.entries(i) == 1) row = i;
    });
    const bool is_unbounded = std::isinf(presolve.ub()[j] - presolve.lb()[j]);
    if (row < 0 || rows > 1 || !is_unbounded || !problem.is_linear(j)) continue;
    named_row[j] = row;
    is_named[row] = 1;
  }
  const std::vector<Demand> demands =
      demands_of_rows(presolve, row_sizes(problem, scaling.origin, scaling.column), is_named);
  const auto resize = [&](int j, double size) {
    double& column = scaling.column[j];
    column = nearest_power_of_two(std::clamp(size, column / kMostChange, column * kMostChange));
  };
  Vector costs = Vector::Zero(scaling.parts.count), counts = costs;
  Indices priced;
  for (int j = 0; j < n; ++j) {
    if (presolve.is_fixed(j)) continue;
    double size = scaling.column[j];
    problem.visit_column(j, [&](int i, double entry) {
      if (i == named_row[j] && demands[i].exactly > 0) size = demands[i].exactly / std::abs(entry);
      size = std::min(size, demands[i].most / std::abs(entry));
    });
    resize(j, size);
    if (problem.q[j] == 0) continue;
    if (named_row[j] >= 0 && demands[named_row[j]].goes_by_cost) {
      priced.push_back(j);
    } else {
      costs[scaling.parts.of_variable[j]] += std::abs(problem.q[j]) * scaling.column[j];
      ++counts[scaling.parts.of_variable[j]];
    }
  }
  for (const int j : priced) ++counts[scaling.parts.of_variable[j]];
  for (const int j : priced) {
    const int part = scaling.parts.of_variable[j];
    if (costs[part] > 0) resize(j, costs[part] / (counts[part] * std::abs(problem.q[j])));
  }
  scale_rows(problem, scaling);
}

}  // namespace fastpdip::detail
