#include "driver/plan.hpp"

#include "driver/reformulated.hpp"

namespace fastpdip::detail {

Plan::Plan(const Context& context, Scope scope)
    : structure_(context), scope_(scope), slots_(table_of_methods().size()) {
  if (scope == Scope::everything && structure_.simplices() == nullptr &&
      context.problem.labels.empty() && !context.problem.has_cones() &&
      structure_.contradiction() == nullptr) {
    reformulate();
  }
}

Plan::~Plan() = default;

void Plan::reformulate() {
  const Context& context = structure_.context;
  const auto adopt = [&](std::unique_ptr<Reformulation> form, Scope scope) {
    if (form) reformulated_ = std::make_unique<Reformulated>(context, std::move(form), scope);
    if (reformulated_ && !reformulated_->has_plan()) reformulated_.reset();
  };
  if (structure_.allows_shortcuts() || context.settings.linear_solver == LinearSolver::cg) {
    adopt(substitute_defined_variables(context.problem, context.presolve), Scope::quick_methods);
  }
  if (structure_.allows_shortcuts() && !reformulated_) {
    adopt(split_kinked_variables(context.problem, context.presolve), Scope::side_rows);
  }
}

Attempt* Plan::attempt(int row) {
  const Row& entry = table_of_methods()[row];
  const bool is_cg = structure_.context.settings.linear_solver == LinearSolver::cg;
  if (structure_.context.presolve.contradiction() ||
      (entry.form == Form::plainest ? reformulated_ != nullptr
                                    : scope_ != Scope::everything || (reformulated_ && is_cg)) ||
      (scope_ == Scope::side_rows && entry.share == 0)) {
    return nullptr;
  }
  Slot& slot = slots_[row];
  const auto most_work = [&] { return entry.share > 0 ? entry.share * structure_.loop_cost() : 0; };
  if (!slot.suits) slot.suits = entry.suits(structure_, most_work());
  if (*slot.suits && !slot.attempt) slot.attempt = entry.make(structure_, most_work());
  return slot.attempt.get();
}

const Attempt* Plan::first() {
  if (reformulated_) return reformulated_.get();
  for (int row = 0; row < length(slots_); ++row) {
    if (const Attempt* found = attempt(row)) return found;
  }
  return nullptr;
}

bool Plan::factorises() {
  for (int row = 0; row < length(slots_); ++row) {
    if (const Attempt* found = attempt(row); found != nullptr && found->factorises()) return true;
  }
  return false;
}

void Plan::update_q() {
  if (reformulated_) reformulated_->update_q();
  if (!structure_.update_q()) slots_.assign(slots_.size(), {});
}

void Plan::follow(Start start, Incumbent& incumbent, Budget& budget, const Prepare& prepare) {
  const auto take = [&](const char* name, Attempt& attempt, Start from) {
    if (incumbent.is_settled() || !attempt.is_needed(incumbent)) return;
    prepare(attempt);
    budget.begin_attempt(name);
    run_attempt(attempt, from, incumbent, budget);
  };
  Solution best;
  if (reformulated_) {
    take(reformulated_->name(), *reformulated_, start);
    if (incumbent.is_settled()) return;
    best = incumbent.findings().point;
    start = {incumbent.has_point() ? &best : nullptr};
  }
  for (int row = 0; row < length(slots_) && !incumbent.is_settled(); ++row) {
    const Row& entry = table_of_methods()[row];
    const bool is_warm = start.guess != nullptr && entry.starts != Starts::cold;
    Attempt* method = is_warm || entry.starts != Starts::warm ? attempt(row) : nullptr;
    if (method == nullptr) continue;
    if (is_warm) take(entry.name, *method, start);
    if (!is_warm || entry.starts == Starts::warm_then_cold) take(entry.name, *method, {});
  }
}

void Plan::offer_start(Incumbent& incumbent) {
  const Context& context = structure_.context;
  const Source source{Method::automatic, context.settings.linear_solver};
  if (SimplexForm* form = structure_.simplices()) {
    SimplexPoint centre;
    form->simplex().centre(centre.x);
    ProvenGap(form->simplex(), Tolerance(context.settings)).measure(centre);
    incumbent.offer(*form, centre, source);
    return;
  }
  const Vector zero = Vector::Zero(context.problem.variables());
  Solution origin{zero.cwiseMax(context.presolve.lb()).cwiseMin(context.presolve.ub()),
                  Vector::Zero(context.problem.rows()), zero, zero};
  incumbent.offer(origin, source);
}

}  // namespace fastpdip::detail
