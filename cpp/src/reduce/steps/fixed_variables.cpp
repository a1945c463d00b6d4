// Variables whose bounds meet, and linear ones that every row and the cost drive to the same bound.
#include "reduce/steps/steps.hpp"

namespace fastpdip::detail {
namespace {

class HeldVariables final : public Reduction {
 public:
  HeldVariables(VariableMap map, std::vector<char> held)
      : Reduction(std::move(map)), held_(std::move(held)) {}

 private:
  void restore_multipliers(const Vector& /*u*/, const Vector& x, const Vector& gradient,
                           Multipliers& multipliers) const override {
    for (int j = 0; j < length(held_); ++j) {
      if (held_[j] != 0) multipliers.z[j] = bound_multiplier(j, x, gradient, multipliers.y);
    }
  }

  std::vector<char> held_;
};

/// Whether moving the variable in this direction takes no row toward a limit.
bool only_relaxes_rows(const Presolve& outer, int j, double direction) {
  bool relaxes = true;
  outer.problem().visit_column(j, [&](int i, double entry) {
    relaxes &= !outer.keeps(i) || std::isinf(outer.problem().limit(i, direction * entry));
  });
  return relaxes;
}

}  // namespace

std::unique_ptr<Reduction> hold_variables(const Presolve& outer, const std::vector<char>& held,
                                          const Vector& values) {
  VariableMap map(outer);
  for (int j = 0; j < length(held); ++j) map.origin[j] = held[j] != 0 ? values[j] : 0;
  map.select_all_but(held);
  return std::make_unique<HeldVariables>(std::move(map), held);
}

std::unique_ptr<Reduction> remove_fixed_variables(const Presolve& outer) {
  const Problem& problem = outer.problem();
  std::vector<char> held;
  Vector values;
  for (int j = 0; j < problem.variables(); ++j) {
    const double cost = problem.q[j], bound = (cost < 0 ? outer.ub() : outer.lb())[j];
    // Without a cost, a distant bound would make x needlessly large.
    const auto is_dominated = [&] {
      return problem.is_linear(j) && (cost != 0 ? std::isfinite(bound) : bound == 0) &&
             only_relaxes_rows(outer, j, cost < 0 ? 1 : -1);
    };
    if (!outer.is_fixed(j) && !is_dominated()) continue;
    held.resize(problem.variables(), 0);
    values.resize(problem.variables());
    held[j] = 1;
    values[j] = bound;
  }
  return held.empty() ? nullptr : hold_variables(outer, held, values);
}

}  // namespace fastpdip::detail
