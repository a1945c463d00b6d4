// Which method suits which problem. The plan may also rule out a form, or a row on it.
#include "plan/table.hpp"

#include "methods/active_set/dense_dual.hpp"
#include "methods/active_set/dual_newton.hpp"
#include "methods/active_set/side_rows.hpp"
#include "methods/generation/generation.hpp"
#include "methods/interior/diagnosis.hpp"
#include "methods/interior/simplex_interior.hpp"

namespace fastpdip::detail {
namespace {

constexpr int kFewGroups = 20;
// A method with one unknown for each row pays only with at least this many variables for each.
constexpr int kVariablesPerRow = 4;

// Small simplices are left to their own methods, which always finish in time.
bool suits_general_shortcuts(Facts& facts) {
  return facts.allows_shortcuts() && !facts.problem.has_cones() &&
         (facts.problem.variables() > kFewVariables || !facts.is_simplices());
}

// Past a small size it pays only where dense rows are too many for the primal working set.
bool suits_dense_dual(Facts& facts) {
  constexpr int kTinyDual = 20, kLargestDenseDual = 400;
  constexpr double kMostDenseEntries = 2e6;
  const Presolve& presolve = facts.presolve;
  const int n = facts.problem.variables(), m = facts.problem.rows();
  if (n > kLargestDenseDual || 1.0 * n * m > kMostDenseEntries || facts.problem.has_cones() ||
      !facts.allows_shortcuts() || facts.is_mostly_linear()) {
    return false;
  }
  // On simplices most weights end at zero, which suits the primal methods, unless H is nearly
  // diagonal. But this method's factor is also the proof of convexity that each new H needs.
  int groups = 0;
  Offset members = 0;
  for (int i = 0; i < m; ++i) {
    if (!presolve.keeps(i) || !presolve.is_equality(n + i)) continue;
    ++groups;
    members += presolve.entries(i);
  }
  if (members == n && groups == presolve.kept_rows() && presolve.lb().allFinite()) {
    return n <= kFewVariables && kVariablesPerRow * groups <= n &&
           (n <= kTinyDual || facts.has_changing_hessian || facts.is_weakly_coupled());
  }
  return n <= kFewVariables ||
         (facts.problem.H().is_dense() && kVariablesPerRow * m > n && presolve.has_dense_rows());
}

bool suits_reduced_dense_dual(Facts& facts) { return facts.is_reduced && suits_dense_dual(facts); }

// On simplices the multipliers are taken from the variables in use.
bool suits_prohibitive_costs(Facts& facts) {
  return facts.presolve.kept_rows() > 0 && facts.settings.method != Method::path_following &&
         !facts.is_simplices();
}

bool suits_column_generation(Facts& facts) {
  return facts.problem.has_cones() && facts.allows_shortcuts();
}

// On simplices it pays only for a factor model with few groups. With more linear variables than
// rows, the dual is as rough as that of a linear program.
bool suits_dual_newton(Facts& facts) {
  const Hessian& H = facts.problem.H();
  const auto* low_rank = as_low_rank(H);
  const int rows = facts.presolve.kept_rows();
  if ((low_rank == nullptr && !facts.problem.hessian->is_diagonal) ||
      !suits_general_shortcuts(facts) ||
      (facts.is_simplices() && (low_rank == nullptr || rows > kFewGroups))) {
    return false;
  }
  const Vector& d = low_rank != nullptr ? low_rank->d() : H.diagonal();
  const auto is_fixed = facts.presolve.lb().array() == facts.presolve.ub().array();
  const auto is_linear = H.diagonal().array() == 0 && !is_fixed;
  return kVariablesPerRow * (Offset{rows} + (low_rank != nullptr ? low_rank->rank() : 0)) <=
             H.size() &&
         (d.array() > 0 || is_fixed || is_linear).all() && is_linear.count() <= rows;
}

// With a mostly linear objective the relaxed answer is a vertex of the simplices, which is likely
// to violate the rows that were left out.
bool suits_relaxed_rows(Facts& facts) {
  return !facts.problem.has_cones() && facts.allows_shortcuts() && !facts.is_mostly_linear() &&
         !facts.is_simplices();
}

// Groups with upper bounds are left to their own methods only if CG will converge quickly, or if
// they are many enough for block coordinate descent.
bool are_groups_enough(Facts& facts) {
  if (!facts.suits_stages()) return false;
  const SimplexProblem& groups = facts.groups()->simplex();
  const int rows = facts.presolve.kept_rows();
  return !groups.capped || facts.problem.H().is_very_sparse() || facts.is_weakly_coupled() ||
         (rows == 0 && facts.favours_products()) ||
         (rows > kFewGroups && BlockDescent::suits(groups));
}

// The rows must be few enough for a dozen rounds. A mostly linear objective needs several pivots
// for each row, and with many rows that beats the interior-point method only if they are dense.
bool suits_side_rows(Facts& facts) {
  constexpr double kRounds = 12;
  const double m = facts.presolve.kept_rows(), size = m + SideRows::kLeastBatch;
  return suits_general_shortcuts(facts) && !are_groups_enough(facts) &&
         (m <= SideRows::kLeastBatch || !facts.is_mostly_linear() ||
          facts.presolve.has_dense_rows()) &&
         kRounds * (cholesky_cost(size) + size * size * (10 + m / 12)) < facts.most_work();
}

bool suits_simplex_stages(Facts& facts) {
  return facts.settings.method == Method::automatic && facts.suits_stages() &&
         !suits_side_rows(facts);
}

bool suits_simplex_loop(Facts& facts) { return facts.suits_simplex_loop(); }

bool suits_any_problem(Facts& /*facts*/) { return true; }

// Simplices are never empty or unbounded.
bool suits_diagnosis(Facts& facts) { return !facts.is_simplices(); }

template <class Method, auto... Arguments>
std::unique_ptr<Attempt> make(Facts& facts, const Attempts& /*earlier*/) {
  return std::make_unique<Method>(facts, Arguments...);
}

/// For a method that goes on from what the interior-point method has found, if that has run.
template <class Method>
std::unique_ptr<Attempt> after_loop(Facts& facts, const Attempts& earlier) {
  GeneralInterior* loop = nullptr;
  for (const auto& each : earlier) {
    loop = loop != nullptr ? loop : dynamic_cast<GeneralInterior*>(each.get());
  }
  return std::make_unique<Method>(facts, loop);
}

}  // namespace

const std::vector<Entry>& table_of_methods() {
  // clang-format off
  static const std::vector<Entry> table{
    {"dense-dual",              Form::given,      Starts::warm,           suits_dense_dual,         make<DenseDual>},
    {"dense-dual",              Form::structured, Starts::warm,           suits_reduced_dense_dual, make<DenseDual>},
    {"prohibitive-costs",       Form::smallest,   Starts::warm,           suits_prohibitive_costs,  make<Generation, prohibitive_columns>},
    {"column-generation",       Form::structured, Starts::warm,           suits_column_generation,  make<Generation, resting_columns>},
    {"dual-newton",             Form::structured, Starts::warm,           suits_dual_newton,        make<DualNewton>},
    {"relaxed-rows",            Form::structured, Starts::warm,           suits_relaxed_rows,       make<Generation, side_rows>},
    {"side-rows",               Form::structured, Starts::warm_then_cold, suits_side_rows,          make<SideRows>},
    {"row-generation",          Form::structured, Starts::warm,           suits_general_shortcuts,  make<Generation, spare_inequalities>},
    {"simplex-working-set",     Form::structured, Starts::warm_then_cold, suits_simplex_stages,     make<SimplexStages>},
    {"simplex-interior-point",  Form::structured, Starts::warm_then_cold, suits_simplex_loop,       make<SimplexInterior>},
    {"interior-point",          Form::smallest,   Starts::warm_then_cold, suits_any_problem,        make<GeneralInterior>},
    {"diagnosis",               Form::smallest,   Starts::cold,           suits_diagnosis,          after_loop<Diagnosis>},
    {"rescaled-interior-point", Form::smallest,   Starts::cold,           suits_any_problem,        after_loop<Restart>},
    {"diagnosis",               Form::smallest,   Starts::cold,           suits_diagnosis,          make<Diagnosis>},
  };
  // clang-format on
  return table;
}

Methods methods_named(std::initializer_list<std::string_view> names) {
  Methods methods = 0;
  for (int k = 0; k < length(table_of_methods()); ++k) {
    if (std::count(names.begin(), names.end(), table_of_methods()[k].name) > 0) {
      methods |= Methods{1} << k;
    }
  }
  return methods;
}

Methods methods_before_last_resorts() {
  return ~methods_named({"diagnosis", "rescaled-interior-point"});
}

}  // namespace fastpdip::detail
