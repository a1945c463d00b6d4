#include "plan/table.hpp"

#include "methods/active_set/dense_dual.hpp"
#include "methods/active_set/dual_newton.hpp"
#include "methods/active_set/side_rows.hpp"
#include "methods/generation/generation.hpp"
#include "methods/interior/diagnosis.hpp"
#include "methods/projected/projected_newton.hpp"

namespace fastpdip::detail {
namespace {

using Made = std::shared_ptr<Attempt>;

constexpr double kHalf = 0.5;
constexpr int kFewGroups = 20;
constexpr int kSmallSimplices = 150;  // their own methods always finish in time

bool suits_general_shortcuts(const Structure& structure) {
  const Problem& problem = structure.context.problem;
  return structure.allows_shortcuts() && !problem.has_cones() &&
         (structure.simplices() == nullptr || problem.variables() > kSmallSimplices);
}

// The Engine tries it on the problem as given, before any reduction.
bool suits_dense_dual(Structure& structure, double /*most_work*/) {
  return structure.is_reduced && structure.allows_shortcuts() &&
         DenseDual::suits(structure.context.problem, structure.context.presolve);
}

// On simplices the multipliers are taken from the variables in use.
bool suits_prohibitive_costs(Structure& structure, double /*most_work*/) {
  return structure.simplices() == nullptr && structure.context.presolve.kept_rows() > 0 &&
         structure.context.settings.method != Method::path_following;
}

bool suits_column_generation(Structure& structure, double /*most_work*/) {
  return structure.allows_shortcuts() && structure.context.problem.has_cones();
}

// On simplices it pays only for a factor model with few groups.
bool suits_dual_newton(Structure& structure, double /*most_work*/) {
  const Context& context = structure.context;
  return suits_general_shortcuts(structure) &&
         (structure.simplices() == nullptr ||
          (context.problem.H().has_factors() && context.presolve.kept_rows() <= kFewGroups)) &&
         DualNewton::suits(context.problem, context.presolve);
}

// Where a narrow band holds all the fill, the loop is cheap and conjugate gradients are often slow.
bool suits_projected_newton(Structure& structure, double /*most_work*/) {
  const Context& context = structure.context;
  return suits_general_shortcuts(structure) &&
         ProjectedNewton::suits(context.problem, context.presolve) &&
         structure.loop_cost().within_envelope() > 2 * structure.loop_cost().without_fill();
}

// Simplices with upper bounds are left to their own methods only if CG will converge quickly (H is
// very sparse or weakly coupled), or if there are enough groups for block coordinate descent.
bool suits_side_rows(Structure& structure, double most_work) {
  if (!suits_general_shortcuts(structure) || suits_projected_newton(structure, 0)) return false;
  const Context& context = structure.context;
  const Hessian& H = context.problem.H();
  const SimplexForm* form = structure.simplices();
  const bool simplices_suffice =
      structure.is_on_simplices() &&
      (!form->simplex().capped || H.is_very_sparse() || H.is_weakly_coupled() ||
       (context.presolve.kept_rows() > kFewGroups && BlockDescent::suits(form->simplex())));
  return !simplices_suffice && SideRows::suits(context.problem, context.presolve, most_work);
}

// Over half of the variables must have H_jj > 0. With a mostly linear objective the relaxed answer
// is a vertex of the simplices, which is likely to violate the rows that were left out.
bool suits_relaxed_rows(Structure& structure, double /*most_work*/) {
  const Context& context = structure.context;
  return structure.allows_shortcuts() && !context.problem.has_cones() &&
         structure.simplices() == nullptr &&
         2 * (context.problem.H().diagonal().array() > 0).count() > context.problem.variables();
}

bool suits_row_generation(Structure& structure, double /*most_work*/) {
  return suits_general_shortcuts(structure);
}

bool suits_working_set(Structure& structure, double most_work) {
  return structure.is_on_simplices() && is_default(structure.context.settings) &&
         !suits_side_rows(structure, most_work);
}

// With only the linear solver named, the working set still makes the best use of a guess.
bool suits_warm_working_set(Structure& structure, double /*most_work*/) {
  const Settings& settings = structure.context.settings;
  return structure.is_on_simplices() && !is_default(settings) &&
         settings.method == Method::automatic;
}

bool suits_warm_simplex_loop(Structure& structure, double /*most_work*/) {
  return structure.suits_simplex_loop() && structure.context.settings.method != Method::automatic;
}

bool suits_simplex_loop(Structure& structure, double /*most_work*/) {
  return structure.suits_simplex_loop();
}

bool suits_any_problem(Structure& /*structure*/, double /*most_work*/) { return true; }

bool suits_warm_loop(Structure& structure, double /*most_work*/) {
  return !structure.is_on_simplices();
}

// Simplices are never empty or unbounded.
bool suits_diagnosis(Structure& structure, double /*most_work*/) {
  return structure.simplices() == nullptr;
}

template <class Method>
Made make(Structure& structure, double /*most_work*/) {
  return std::make_shared<Method>(structure.context);
}

template <class Method>
Made make_limited(Structure& structure, double most_work) {
  return std::make_shared<Method>(structure.context, most_work);
}

Made dense_dual(Structure& structure, double /*most_work*/) {
  const auto method = std::make_shared<DenseDual>(structure.context);
  return method->factor(structure.context.problem.H()) ? method : nullptr;
}

Table rows_named(std::initializer_list<std::string_view> names) {
  Table table;
  for (const Entry& entry : table_of_methods()) {
    if (std::count(names.begin(), names.end(), entry.name) > 0) table.push_back(entry);
  }
  return table;
}

Made prohibitive_costs(Structure& structure, double /*most_work*/) {
  return std::make_shared<Generation>(structure.context, Generation::Of::columns,
                                      prohibitive_columns, Generation::Rounds::trial,
                                      table_without_last_resorts());
}

Made column_generation(Structure& structure, double /*most_work*/) {
  return std::make_shared<Generation>(structure.context, Generation::Of::columns, resting_columns,
                                      Generation::Rounds::many, rows_named({"interior-point"}));
}

Made relaxed_rows(Structure& structure, double /*most_work*/) {
  return std::make_shared<Generation>(structure.context, Generation::Of::rows, side_rows,
                                      Generation::Rounds::trial,
                                      rows_named({"simplex-working-set"}));
}

Made row_generation(Structure& structure, double /*most_work*/) {
  return std::make_shared<Generation>(structure.context, Generation::Of::rows, spare_inequalities,
                                      Generation::Rounds::many,
                                      rows_named({"dual-newton", "side-rows", "simplex-working-set",
                                                  "interior-point", "rescaled-interior-point"}));
}

Made working_set(Structure& structure, double /*most_work*/) { return structure.working_set(); }

Made simplex_loop(Structure& structure, double /*most_work*/) {
  return std::make_shared<SimplexInterior>(structure.context, *structure.simplices(),
                                           *structure.working_set(), structure.allows_shortcuts());
}

Made loop(Structure& structure, double /*most_work*/) { return structure.loop(); }

Made early_diagnosis(Structure& structure, double /*most_work*/) {
  return std::make_shared<Diagnosis>(structure.context, structure.loop().get());
}

Made restart(Structure& structure, double /*most_work*/) {
  return std::make_shared<Restart>(*structure.loop());
}

}  // namespace

const Table& table_of_methods() {
  constexpr Form kPlainest = Form::plainest, kSmallest = Form::smallest;
  // clang-format off
  static const Table table{
    {"dense-dual",              kPlainest, Starts::warm_or_cold,   0,     suits_dense_dual,        dense_dual},
    {"prohibitive-costs",       kSmallest, Starts::warm_or_cold,   0,     suits_prohibitive_costs, prohibitive_costs},
    {"column-generation",       kPlainest, Starts::warm_or_cold,   0,     suits_column_generation, column_generation},
    {"dual-newton",             kPlainest, Starts::warm_or_cold,   kHalf, suits_dual_newton,       make_limited<DualNewton>},
    {"projected-newton",        kPlainest, Starts::warm_or_cold,   0.25,  suits_projected_newton,  make_limited<ProjectedNewton>},
    {"relaxed-rows",            kPlainest, Starts::warm_or_cold,   0,     suits_relaxed_rows,      relaxed_rows},
    {"side-rows",               kPlainest, Starts::warm_then_cold, kHalf, suits_side_rows,         make_limited<SideRows>},
    {"row-generation",          kPlainest, Starts::warm_or_cold,   0,     suits_row_generation,    row_generation},
    {"simplex-working-set",     kPlainest, Starts::warm_then_cold, kHalf, suits_working_set,       working_set},
    {"simplex-working-set",     kPlainest, Starts::warm,           0,     suits_warm_working_set,  working_set},
    {"simplex-interior-point",  kPlainest, Starts::warm,           0,     suits_warm_simplex_loop, simplex_loop},
    {"simplex-interior-point",  kPlainest, Starts::cold,           0,     suits_simplex_loop,      simplex_loop},
    {"interior-point",          kSmallest, Starts::warm,           0,     suits_warm_loop,         loop},
    {"interior-point",          kSmallest, Starts::cold,           0,     suits_any_problem,       loop},
    {"diagnosis",               kSmallest, Starts::cold,           0,     suits_diagnosis,         early_diagnosis},
    {"rescaled-interior-point", kSmallest, Starts::cold,           0,     suits_any_problem,       restart},
    {"diagnosis",               kSmallest, Starts::cold,           0,     suits_diagnosis,         make<Diagnosis>},
  };
  // clang-format on
  return table;
}

const Table& table_without_last_resorts() {
  const Table& all = table_of_methods();
  static const Table table(
      all.begin(), std::find_if(all.begin(), all.end(),
                                [](const Entry& entry) { return entry.suits == suits_diagnosis; }));
  return table;
}

}  // namespace fastpdip::detail
