#include "plan/plan.hpp"

#include <fastpdip/errors.hpp>

namespace fastpdip::detail {
namespace {

// A named method or linear solver asks for a factorisation, which the structured form may make
// dearer. But cg needs the simplices that this form may uncover.
Form last_form(Facts& given) {
  if (given.contradiction() != nullptr || given.must_stay_on_simplices() ||
      given.settings.method == Method::path_following || given.presolve.has_far_box()) {
    return Form::given;
  }
  // No reduction can make these plainer.
  if (given.problem.has_groups() && given.is_simplices() && given.groups()->simplex().is_plain) {
    return Form::given;
  }
  return given.allows_shortcuts() || given.settings.linear_solver == LinearSolver::cg
             ? Form::structured
             : Form::smallest;
}

/// Runs it, and takes its best point unless it has settled the problem.
void run_attempt(Attempt& attempt, Start start, Incumbent& incumbent, Budget& budget) {
  try {
    attempt.run(start, incumbent, budget);
  } catch (const Halt&) {
    Runtime::lift_time_limit();
    if (!incumbent.is_settled()) attempt.offer_best(incumbent);
    throw;
  }
  if (!incumbent.is_settled()) attempt.offer_best(incumbent);
}

}  // namespace

void Plan::Workspace::update(Change change) {
  for (std::unique_ptr<Attempt>& each : attempts) {
    if (each && !each->update(change)) each.reset();
  }
  facts.update(change);
}

void Plan::update(Change change) {
  given_.update(change);
  if (change_) change.add(*change_);
  change_ = change;
}

// After an exception there is no chain, so the next solve builds one anew.
void Plan::reduce() {
  if (chain_ && !change_) return;
  const Form last = (methods_ & kReductions) != 0 ? last_form(given_.facts) : Form::given;
  std::unique_ptr<Chain> chain = std::move(chain_);
  Change change = std::exchange(change_, std::nullopt).value_or(Change{});
  if (!chain || change.rows || change.shape) {
    chain = std::make_unique<Chain>(given_.facts.presolve, last);
    change.shape = true;
  } else {
    change = chain->update(last, change.hessian);
  }
  for (std::unique_ptr<Workspace>* each : {&smallest_, &structured_}) {
    if (change.shape) each->reset();
    if (*each) (*each)->update(change);
  }
  chain_ = std::move(chain);
}

Plan::Workspace& Plan::workspace(Form form) {
  if (route(form).size() == 0) return given_;
  const bool is_smallest = route(form).size() == route(Form::smallest).size();
  std::unique_ptr<Workspace>& found = is_smallest ? smallest_ : structured_;
  if (!found) {
    found = std::make_unique<Workspace>(route(form).presolve(), given_.facts.settings, ordering_);
    found->facts.is_reduced = true;
    found->facts.smallest = &workspace(Form::smallest).facts;
  }
  return *found;
}

Attempt* Plan::attempt(int row, Form form) {
  const Entry& entry = table_of_methods()[row];
  if ((methods_ & Methods{1} << row) == 0) return nullptr;
  Workspace& own = workspace(form);
  // A contradiction that the verifier has rejected is round-off, which only simplices can bear.
  if (entry.form != Form::given && own.facts.contradiction() != nullptr &&
      (own.facts.is_reduced || own.facts.groups() == nullptr)) {
    return nullptr;
  }
  // Some settings rule out the general loop on simplices, which only the structured form may show.
  if (entry.form == Form::smallest && workspace(Form::structured).facts.must_stay_on_simplices()) {
    return nullptr;
  }
  if (!entry.suits(own.facts)) return nullptr;
  if (!own.attempts[row]) own.attempts[row] = entry.make(own.facts, own.attempts);
  return own.attempts[row].get();
}

Curvature Plan::curvature() {
  const Attempt* first = attempt(0, Form::given);
  return first != nullptr ? first->curvature() : Curvature::unknown;
}

// A warm start is from the best point of the attempts before, or else from the caller's guess.
void Plan::try_row(int row, Form form, Start start, Incumbent& incumbent, Budget& budget) {
  const Entry& entry = table_of_methods()[row];
  Attempt* method = incumbent.is_settled() ? nullptr : attempt(row, form);
  if (method == nullptr) return;
  const auto take = [&](Start from) {
    if (incumbent.is_settled() || !method->is_needed(from, incumbent)) return;
    const Route way = route(form);
    for (; named_links_ < way.size(); ++named_links_) {
      budget.begin_attempt(way.begin()[named_links_].name);
    }
    budget.begin_attempt(entry.name);
    // The best point may be replaced while the method reads its start.
    Solution guess;
    if (from.guess != nullptr && (way.size() > 0 || from.is_handed_on)) {
      guess = way.embed(*from.guess);
      from.guess = &guess;
    }
    // The first row is for tiny problems, and looks for no groups that the caller has not named.
    Facts& facts = workspace(form).facts;
    const bool is_on_groups =
        (entry.form != Form::given || facts.problem.has_groups()) && facts.suits_stages();
    incumbent.receive_from(way, is_on_groups ? facts.groups() : nullptr);
    run_attempt(*method, from, incumbent, budget);
  };
  if (incumbent.has_point()) start = {&incumbent.findings().point, false, true};
  const bool is_warm = start.guess != nullptr && entry.starts != Starts::cold;
  if (is_warm) take(start);
  if (!is_warm || entry.starts == Starts::warm_then_cold) take({});
}

// Simplices that a reduction has uncovered may be plainly empty too.
void Plan::offer_contradictions(Incumbent& incumbent, Budget& budget) {
  for (const Form form : {Form::given, Form::smallest, Form::structured}) {
    Facts& facts = workspace(form).facts;
    if (incumbent.is_settled() || (form != Form::given && !facts.is_reduced) ||
        facts.contradiction() == nullptr) {
      continue;
    }
    budget.begin_attempt("presolve");
    incumbent.receive_from(route(form), nullptr);
    incumbent.offer(*facts.contradiction());
  }
}

// Mapping an answer back may lose digits, so the last resorts also get the problem as it was given.
void Plan::try_rows(Start start, Incumbent& incumbent, Budget& budget) {
  const std::vector<Entry>& table = table_of_methods();
  named_links_ = 0;
  try_row(0, Form::given, start, incumbent, budget);
  if (incumbent.is_settled()) return;
  reduce();
  offer_contradictions(incumbent, budget);
  for (int row = 1; row < length(table); ++row) {
    try_row(row, table[row].form, start, incumbent, budget);
  }
  if (incumbent.is_settled() || route(Form::smallest).size() == 0) return;
  incumbent.forget_failures();
  for (int row = 1; row < length(table); ++row) {
    if (table[row].form == Form::smallest) try_row(row, Form::given, start, incumbent, budget);
  }
}

std::optional<Limit> Plan::follow(Start start, Incumbent& incumbent, Budget& budget) {
  try {
    try_rows(start, incumbent, budget);
  } catch (const Halt& halt) {
    Runtime::lift_time_limit();
    offer_start(incumbent);
    return halt.limit;
  } catch (const TooLargeError&) {
    if (!incumbent.has_point()) throw;
  }
  if (facts().presolve.contradiction()) offer_start(incumbent);
  return std::nullopt;
}

void Plan::offer_start(Incumbent& incumbent) {
  if (incumbent.has_point() || incumbent.is_settled()) return;
  Facts& given = facts();
  const Source source{Method::automatic, given.settings.linear_solver};
  incumbent.receive_from({}, given.is_simplices() ? given.groups() : nullptr);
  if (given.is_simplices()) {
    SimplexPoint centre;
    given.groups()->simplex().centre(centre.x);
    ProvenGap(given.groups()->simplex(), Tolerance(given.settings)).measure(centre);
    incumbent.offer(centre, source);
    return;
  }
  const Vector zero = Vector::Zero(given.problem.variables());
  Solution origin{given.presolve.nearest_zero(), Vector::Zero(given.problem.rows()), zero, zero};
  incumbent.offer(origin, source);
}

Findings solve_nested(const Presolve& problem, const Settings& settings, const Solution* guess,
                      Budget& budget, Methods methods) {
  Plan plan(problem, settings, methods);
  Incumbent incumbent(problem, Tolerance(settings));
  return incumbent.conclude(plan.follow({guess}, incumbent, budget));
}

Findings solve_step(const Problem& problem, const Settings& settings, const Solution* guess,
                    const Budget& budget, Methods methods) {
  Budget own(settings, budget.runtime());
  Findings findings = solve_nested(Presolve(problem), settings, guess, own, methods);
  if (findings.limit == Limit::time) throw Halt{Limit::time};
  Runtime::enforce_time_limit();
  return findings;
}

}  // namespace fastpdip::detail
