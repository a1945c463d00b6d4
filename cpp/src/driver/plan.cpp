#include "driver/plan.hpp"

#include "driver/prices.hpp"
#include "driver/reformulated.hpp"
#include "input/checks.hpp"

namespace fastpdip::detail {
namespace {

// A bolder attempt gives up at this share of what the interior-point method would cost.
constexpr double kBoldShare = 0.5;
constexpr int kFewGroups = 20;
constexpr int kSmallSimplices = 150;  // their own methods always finish in time

// The methods for simplices work up from the lower bounds. Where those lie far below anything that
// the limits or the objective ask for, their round-off is as large as the answer.
bool has_wide_box(const Problem& problem, const Presolve& presolve) {
  constexpr double kWide = 1e4;
  const double depth = -presolve.lb().minCoeff();
  if (depth <= 0) return false;
  const double asked =
      std::max(presolve.largest_forced(),
               problem.q.lpNorm<1>() / (problem.H().diagonal().lpNorm<1>() + kTiny));
  return asked > 0 && depth > kWide * asked;
}

}  // namespace

bool is_default(const Settings& settings) {
  return settings.method == Method::automatic &&
         settings.linear_solver == LinearSolver::automatic && polishes(settings);
}

Methods::Methods(const Context& context, Scope scope)
    : context_(context),
      scope_(scope),
      loop_(context),
      restart_(loop_),
      early_diagnosis_(context, &loop_),
      diagnosis_(context) {
  if (context.problem.has_cones() && context.settings.method == Method::path_following) {
    refuse("method", "path-following cannot serve cones; use auto or mehrotra");
  }
  if (context.presolve.contradiction()) return;
  // Only the general loop moves its origin.
  if (is_default(context.settings) && context.problem.H().form() != Hessian::Form::matrix_free &&
      context.presolve.has_far_box()) {
    make_plan();
    return;
  }
  if (context.problem.has_cones()) {
    if (is_default(context.settings) &&
        ColumnGeneration::suits(context.problem, context.presolve)) {
      columns_ = std::make_unique<ColumnGeneration>(context);
    }
    make_plan();
    return;
  }
  auto form = scope == Scope::side_rows ? nullptr
                                        : SimplexForm::recognise(context.problem, context.presolve);
  if (form) {
    simplex_ = std::make_unique<SimplexMethods>(context, std::move(form));
  } else if (context.problem.H().form() == Hessian::Form::matrix_free &&
             !context.problem.labels.empty()) {
    refuse("lb", "must be finite when Q is an operator");
  } else if (scope == Scope::everything && context.problem.labels.empty()) {
    reformulate();
  }
  if (is_default(context.settings) && !reformulated_) choose_quick_methods();
  make_plan();
}

Methods::~Methods() = default;

void Methods::reformulate() {
  const auto adopt = [this](std::unique_ptr<Reformulation> form, Scope scope) {
    if (form) reformulated_ = std::make_unique<Reformulated>(context_, std::move(form), scope);
    if (reformulated_ && !reformulated_->has_plan()) reformulated_.reset();
  };
  const bool by_default = is_default(context_.settings);
  if (by_default || context_.settings.linear_solver == LinearSolver::cg) {
    adopt(substitute_defined_variables(context_.problem, context_.presolve), Scope::quick_methods);
  }
  if (by_default && !reformulated_) {
    adopt(split_kinked_variables(context_.problem, context_.presolve), Scope::side_rows);
  }
}

void Methods::choose_quick_methods() {
  const Problem& problem = context_.problem;
  const Hessian& H = problem.H();
  if (H.form() == Hessian::Form::matrix_free ||
      (simplex_ && problem.variables() <= kSmallSimplices)) {
    return;
  }
  const double work = kBoldShare * interior_point_price(problem, context_.presolve);
  if (DualNewton::suits(problem, context_.presolve) &&
      (!simplex_ ||
       (H.form() == Hessian::Form::low_rank && context_.presolve.kept_rows() <= kFewGroups))) {
    dual_newton_ = std::make_unique<DualNewton>(context_, work);
  }
  // The methods for simplices move weights between their caps by products, which needs a mild H.
  const bool simplices_suffice =
      simplex_ && (!simplex_->form->simplex().capped || H.is_very_sparse() || H.is_mild());
  if (!simplices_suffice && SideRows::suits(problem, context_.presolve, work)) {
    side_rows_ = std::make_unique<SideRows>(context_, work);
  }
}

void Methods::make_plan() {
  const Settings& settings = context_.settings;
  const bool is_cg = settings.linear_solver == LinearSolver::cg;
  const bool may_leave_simplices = context_.problem.H().form() != Hessian::Form::matrix_free &&
                                   !is_cg && settings.method != Method::path_following;
  on_simplices_ =
      simplex_ && !(may_leave_simplices && has_wide_box(context_.problem, context_.presolve));
  const bool goes_on =
      scope_ == Scope::everything && (simplex_ ? may_leave_simplices : !(reformulated_ && is_cg));

  plan_.clear();
  const auto add = [this](Attempt* attempt, From from = From::scratch) {
    if (attempt != nullptr) plan_.push_back({attempt, from});
  };
  const auto add_warm_then_cold = [&](Attempt* attempt) {
    add(attempt, From::guess);
    add(attempt);
  };
  WorkingSet* working_set =
      on_simplices_ && is_default(settings) ? &simplex_->working_set : nullptr;
  add(reformulated_.get(), From::either);

  add(columns_.get(), From::either);
  add(dual_newton_.get(), From::either);
  add_warm_then_cold(side_rows_.get());
  if (!side_rows_) add_warm_then_cold(working_set);
  if (on_simplices_ && working_set == nullptr) {
    const bool named_method = settings.method != Method::automatic || !polishes(settings);
    add(named_method ? static_cast<Attempt*>(&simplex_->interior) : &simplex_->working_set,
        From::guess);
  }
  if (on_simplices_) add(&simplex_->interior);
  if (!goes_on) return;
  if (working_set != nullptr) simplex_->interior.yield_to_sparse_factor();
  if (!on_simplices_) add(&loop_, reformulated_ ? From::best : From::guess);
  add(&loop_);
  if (!simplex_) add(&early_diagnosis_);
  for (int k = 0; k < Restart::kMost; ++k) add(&restart_);
  if (!simplex_) add(&diagnosis_);
}

const Contradiction* Methods::contradiction() const {
  const auto& found =
      simplex_ ? simplex_->form->contradiction() : context_.presolve.contradiction();
  return found ? &*found : nullptr;
}

void Methods::update_q() {
  if (reformulated_) reformulated_->update_q();
  if (!simplex_) return;
  simplex_->form->update_q();
  if (context_.presolve.lb().minCoeff() < 0) make_plan();  // q says which boxes are wide
}

bool Methods::update_limits() {
  loop_.update_limits();
  return !simplex_ && !reformulated_ && !plan_.empty();
}

void Methods::offer_start(Incumbent& incumbent) {
  const Source source{Method::automatic, context_.settings.linear_solver};
  if (simplex_) {
    SimplexPoint centre;
    simplex_->form->simplex().centre(centre.x);
    ProvenGap(simplex_->form->simplex(), Tolerance(context_.settings)).measure(centre);
    incumbent.offer(*simplex_->form, centre, source);
    return;
  }
  const Vector zero = Vector::Zero(context_.problem.variables());
  Solution origin{zero.cwiseMax(context_.presolve.lb()).cwiseMin(context_.presolve.ub()),
                  Vector::Zero(context_.problem.rows()), zero, zero};
  incumbent.offer(origin, source);
}

}  // namespace fastpdip::detail
