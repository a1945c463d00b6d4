// A variable that is linear in the objective is replaced by what an equality says it is. If it is
// free the row goes too, and otherwise the row keeps the variable's bounds as its limits. This
// covers a named sum, a slack, and an equality between two variables.
#include <array>

#include "reduce/steps/steps.hpp"

namespace fastpdip::detail {
namespace {

// Substituting through a pivot under this share of its row would magnify round-off in other rows.
constexpr double kLeastPivotShare = 0.01;

class PivotSearch {
 public:
  explicit PivotSearch(const Presolve& outer)
      : outer_(outer), problem_(outer.problem()), roles_(problem_.rows(), Role::untouched) {
    for (int i = 0; i < problem_.linear_rows(); ++i) {
      if (!outer_.keeps(i)) {
        ++dropped_rows_;
      } else if (problem_.lower[i] == problem_.upper[i]) {
        shortest_equality_ = std::min(shortest_equality_, outer_.entries(i));
      }
    }
  }

  /// Takes the variable's best row, if any will do.
  std::optional<Definition> take(int j) {
    const int least_entries = static_cast<int>(problem_.C().col(j).nonZeros()) - dropped_rows_;
    if (least_entries > 2 && adds_entries(least_entries, shortest_equality_ - 1)) {
      return std::nullopt;
    }
    int entries = 0;
    bool is_barred = false;
    std::optional<Definition> best;
    problem_.visit_column(j, [&](int i, double value) {
      if (!outer_.keeps(i)) return;
      ++entries;
      // The loop takes more steps on a cone whose rows are sums than on one of plain variables.
      is_barred = is_barred || roles_[i] == Role::pivot || problem_.cones.holds(i);
      if (problem_.lower[i] == problem_.upper[i] && roles_[i] == Role::untouched &&
          (!best || outer_.entries(i) < outer_.entries(best->row))) {
        best = {j, i, value};
      }
    });
    if (!best || is_barred || !pays(*best, entries)) return std::nullopt;
    problem_.visit_column(j, [&](int i, double) { roles_[i] = Role::touched; });
    roles_[best->row] = Role::pivot;
    return best;
  }

 private:
  enum class Role : std::uint8_t { untouched, touched, pivot };

  // For a free variable with this many entries, whose equality has this many others.
  static bool adds_entries(Offset entries, Offset others) {
    return (entries - 1) * others > entries + others;
  }

  // It must not add entries. A slack with a cost is left for the kinks to find.
  bool pays(const Definition& pivot, int entries) {
    const int j = pivot.variable, others = outer_.entries(pivot.row) - 1;
    const bool is_free = std::isinf(outer_.lb()[j]) && std::isinf(outer_.ub()[j]);
    if (entries == 1) return is_free || problem_.q[j] == 0;
    if (is_free ? adds_entries(entries, others) : others > 1) return false;
    return std::abs(pivot.coefficient) >= kLeastPivotShare * largest_in_row(pivot.row);
  }

  double largest_in_row(int row) {
    if (largest_.size() == 0) {
      largest_.setZero(problem_.rows());
      for (int j = 0; j < problem_.variables(); ++j) {
        problem_.visit_column(j, [this](int i, double value) {
          largest_[i] = std::max(largest_[i], std::abs(value));
        });
      }
    }
    return largest_[row];
  }

  const Presolve& outer_;
  const Problem& problem_;
  std::vector<Role> roles_;
  Vector largest_;
  int dropped_rows_ = 0, shortest_equality_ = std::numeric_limits<int>::max();
};

}  // namespace

std::unique_ptr<Reduction> substitute_linear_variables(const Presolve& outer) {
  const Problem& problem = outer.problem();
  if (problem.has_groups()) return nullptr;
  PivotSearch search(outer);
  std::vector<Definition> definitions;
  // A slack goes first, so that its row becomes the inequality that it was. Free variables come
  // next, since their rows go with them.
  std::array<Indices, 3> candidates;
  for (int j = 0; j < problem.variables(); ++j) {
    if (!problem.is_linear(j)) continue;
    const bool is_free = std::isinf(outer.lb()[j]) && std::isinf(outer.ub()[j]);
    candidates.at(problem.C().col(j).nonZeros() == 1 ? 0 : is_free ? 1 : 2).push_back(j);
  }
  for (const Indices& each : candidates) {
    for (const int j : each) {
      if (const std::optional<Definition> found = search.take(j)) definitions.push_back(*found);
    }
  }
  if (definitions.empty()) return nullptr;
  VariableMap map(outer);
  std::vector<char> is_defined(problem.variables(), 0);
  for (const auto [j, row, coefficient] : definitions) {
    const double a = problem.upper[row] - coefficient * outer.lb()[j],
                 b = problem.upper[row] - coefficient * outer.ub()[j];
    map.lower[row] = std::min(a, b);
    map.upper[row] = std::max(a, b);
    map.keeps[row] = static_cast<char>(std::isfinite(a) || std::isfinite(b));
    is_defined[j] = 1;
  }
  map.definitions = std::move(definitions);
  map.select_all_but(is_defined);
  return std::make_unique<Reduction>(std::move(map));
}

}  // namespace fastpdip::detail
