#include "plan/plan.hpp"

namespace fastpdip::detail {
namespace {

// A named method or linear solver asks for a factorisation, which the plainest form may make
// dearer. But cg needs the simplices that this form may uncover.
Form last_form(const Structure& given) {
  const Settings& settings = given.context.settings;
  if (given.contradiction() != nullptr || given.must_stay_on_simplices() ||
      settings.method == Method::path_following || given.context.presolve.has_far_box()) {
    return Form::given;
  }
  return given.allows_shortcuts() || settings.linear_solver == LinearSolver::cg ? Form::plainest
                                                                                : Form::smallest;
}

}  // namespace

Plan::Stage::Stage(const Presolve& presolve, const Context& outer, const Table& table)
    : units(std::make_unique<Units>(presolve.problem(), presolve)),
      structure({presolve.problem(), presolve, *units, outer.settings, outer.ordering}, true),
      slots(table.size()) {}

void Plan::Stage::update_q() {
  if (!structure.update_q()) slots.assign(slots.size(), {});
}

Plan::Plan(const Context& context, const Table& table) : table_(table), given_(context, table) {}

void Plan::update_q() {
  given_.update_q();
  has_new_data_ = true;
}

bool Plan::update_limits() {
  has_new_data_ = true;
  return given_.structure.update_limits();
}

void Plan::renew_units(bool warm) {
  if (!chain_) return;
  reduce();
  for (std::unique_ptr<Stage>* each : {&smallest_, &plainest_}) {
    if (*each) (*each)->structure.context.units.renew(warm);
  }
}

// The methods keep their factors and orderings for as long as the reductions keep their shape.
void Plan::reduce() {
  if (chain_ && !has_new_data_) return;
  has_new_data_ = false;
  const Form last = last_form(given_.structure);
  if (!chain_) {
    chain_ = std::make_unique<Chain>(given_.structure.context.presolve, last);
    return;
  }
  try {
    const Change change = chain_->update(last);
    for (std::unique_ptr<Stage>* each : {&smallest_, &plainest_}) {
      if (!*each) continue;
      if (change == Change::shape ||
          (change == Change::limits && !(*each)->structure.update_limits())) {
        each->reset();
      } else {
        (*each)->update_q();
      }
    }
  } catch (...) {
    plainest_.reset();
    smallest_.reset();
    chain_.reset();
    throw;
  }
}

Form Plan::distinct(Form form) const {
  const int links = chain_->route(form).size();
  return links == 0                                      ? Form::given
         : links == chain_->route(Form::smallest).size() ? Form::smallest
                                                         : form;
}

Plan::Stage& Plan::stage(Form form) {
  if (distinct(form) == Form::given) return given_;
  std::unique_ptr<Stage>& found = distinct(form) == Form::smallest ? smallest_ : plainest_;
  if (!found) {
    found =
        std::make_unique<Stage>(chain_->route(form).presolve(), given_.structure.context, table_);
  }
  return *found;
}

Attempt* Plan::attempt(int index, Form form) {
  const Entry& entry = table_[index];
  Structure& structure = stage(form).structure;
  if (structure.contradiction() != nullptr &&
      (structure.is_reduced || structure.simplices() == nullptr)) {
    return nullptr;
  }
  // Some settings rule out the general loop on simplices, which only the plainest form may show.
  if (entry.form == Form::smallest && stage(Form::plainest).structure.must_stay_on_simplices()) {
    return nullptr;
  }
  Stage::Slot& slot = stage(form).slots[index];
  if (!slot.is_decided) {
    const double most_work =
        entry.share > 0 ? entry.share * stage(Form::smallest).structure.loop_cost().without_fill()
                        : 0;
    if (entry.suits(structure, most_work)) slot.attempt = entry.make(structure, most_work);
    slot.is_decided = true;
  }
  return slot.attempt.get();
}

// A warm start is from the best point of the attempts before, or else from the caller's guess.
void Plan::try_entry(int index, Form form, Start start, Incumbent& incumbent, Budget& budget) {
  const Entry& entry = table_[index];
  if (incumbent.has_point()) start = {&incumbent.findings().point, false, true};
  const bool is_warm = start.guess != nullptr && entry.starts != Starts::cold;
  if (incumbent.is_settled() || (!is_warm && entry.starts == Starts::warm)) return;
  Attempt* method = attempt(index, form);
  if (method == nullptr) return;
  const auto take = [&](Start from) {
    if (incumbent.is_settled() || !method->is_needed(incumbent)) return;
    const Route route = chain_->route(form);
    for (; named_links_ < route.size(); ++named_links_) {
      budget.begin_attempt(route.begin()[named_links_].name);
    }
    budget.begin_attempt(entry.name);
    // The best point may be replaced while the method reads its start.
    Solution guess;
    if (from.guess != nullptr && (route.size() > 0 || from.is_handed_on)) {
      guess = route.embed(*from.guess);
      from.guess = &guess;
    }
    const Structure& structure = stage(form).structure;
    incumbent.receive_from(route, structure.is_on_simplices() ? structure.simplices() : nullptr);
    run_attempt(*method, from, incumbent, budget);
  };
  if (is_warm) take(start);
  if (!is_warm || entry.starts == Starts::warm_then_cold) take({});
}

// Simplices that a reduction has uncovered may be plainly empty.
void Plan::offer_contradictions(Incumbent& incumbent, Budget& budget) {
  for (const Form form : {Form::smallest, Form::plainest}) {
    const Structure& structure = stage(form).structure;
    if (!structure.is_reduced || structure.contradiction() == nullptr || incumbent.is_settled()) {
      continue;
    }
    budget.begin_attempt("presolve");
    incumbent.receive_from(chain_->route(form), nullptr);
    incumbent.offer_farkas(structure.contradiction()->certificate.y,
                           Vector::Ones(structure.context.problem.variables()), {Method::presolve});
  }
}

// Mapping an answer back may lose digits, so the last resorts also get the problem as it was given.
void Plan::follow(Start start, Incumbent& incumbent, Budget& budget) {
  reduce();
  named_links_ = 0;
  offer_contradictions(incumbent, budget);
  for (int index = 0; index < length(table_); ++index) {
    try_entry(index, table_[index].form, start, incumbent, budget);
  }
  if (incumbent.is_settled() || distinct(Form::smallest) == Form::given) return;
  incumbent.forget_failures();
  for (int index = 0; index < length(table_); ++index) {
    if (table_[index].form == Form::smallest) {
      try_entry(index, Form::given, start, incumbent, budget);
    }
  }
}

void Plan::offer_start(Incumbent& incumbent) {
  const Context& context = given_.structure.context;
  incumbent.receive_from({}, nullptr);
  const Source source{Method::automatic, context.settings.linear_solver};
  if (SimplexForm* form = given_.structure.simplices()) {
    SimplexPoint centre;
    form->simplex().centre(centre.x);
    ProvenGap(form->simplex(), Tolerance(context.settings)).measure(centre);
    incumbent.offer(*form, centre, source);
    return;
  }
  const Vector zero = Vector::Zero(context.problem.variables());
  Solution origin{context.presolve.nearest_zero(), Vector::Zero(context.problem.rows()), zero,
                  zero};
  incumbent.offer(origin, source);
}

}  // namespace fastpdip::detail
