#include "problem/parts.hpp"

#include "linalg/disjoint_sets.hpp"
#include "problem/problem.hpp"

namespace fastpdip::detail {
namespace {

std::vector<char> linking_rows(const Problem& problem) {
  Indices entries(problem.rows(), 0);
  for (int j = 0; j < problem.variables(); ++j) {
    problem.visit_column(j, [&](int i, double) { ++entries[i]; });
  }
  std::vector<char> links(problem.rows(), 1);
  for (int i = 0; i < problem.linear_rows(); ++i) {
    links[i] = static_cast<char>(problem.has_limit(i) && (entries[i] > 1 || problem.has_groups()));
  }
  return links;
}

}  // namespace

Parts find_parts(const Problem& problem) {
  const std::vector<char> links = linking_rows(problem);
  const int n = problem.variables();
  DisjointSets sets(n);
  Parts parts{Indices(n, -1), Indices(problem.rows(), -1)};
  for (int j = 0; j < n; ++j) {
    if (problem.is_fixed(j)) continue;
    problem.visit_column(j, [&](int i, double) {
      if (links[i] != 0 && !sets.are_joined(parts.of_row[i], j)) sets.join(parts.of_row[i], j);
    });
  }
  for (int k = 0; k < problem.cones.count(); ++k) {
    const auto first = parts.of_row.begin() + problem.cones.row(k),
               end = first + problem.cones.size(k);
    int member = -1;
    for (auto row = first; row != end; ++row) {
      if (*row >= 0) sets.join(member, *row);
    }
    std::fill(first, end, member);
  }
  std::vector<char> is_free(n);
  for (int j = 0; j < n; ++j) is_free[j] = static_cast<char>(!problem.is_fixed(j));
  problem.H().join_components(is_free, sets);
  for (int j = 0; j < n; ++j) {
    if (problem.is_fixed(j)) continue;
    parts.of_variable[j] = sets.root(j) == j ? parts.count++ : parts.of_variable[sets.root(j)];
  }
  for (int& part : parts.of_row) {
    if (part >= 0) part = parts.of_variable[part];
  }
  return parts;
}

}  // namespace fastpdip::detail
