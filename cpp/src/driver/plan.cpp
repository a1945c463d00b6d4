#include "driver/plan.hpp"

#include "problem/checks.hpp"

namespace fastpdip::detail {
namespace {

// The methods for simplices work up from the lower bounds. Where those lie far below anything that
// the limits or the objective ask for, their round-off is as large as the answer.
bool has_wide_box(const Problem& problem, const Presolve& presolve) {
  constexpr double kWide = 1e4;
  const double depth = -presolve.lb().minCoeff();
  if (depth <= 0) return false;
  const double asked =
      std::max({largest(problem.lower.cwiseMax(-problem.upper).cwiseMax(0)),
                largest(presolve.lb().cwiseMax(-presolve.ub()).cwiseMax(0)),
                problem.q.lpNorm<1>() / (problem.H().diagonal().lpNorm<1>() + kTiny)});
  return asked > 0 && depth > kWide * asked;
}

}  // namespace

Methods::Methods(const Context& context)
    : context_(context),
      near_(context, Distant::dropped),
      far_(context, Distant::kept),
      diagnosis_(context) {
  if (context.presolve.contradiction()) return;
  if (auto form = SimplexForm::recognise(context.problem, context.presolve)) {
    simplex_ = std::make_unique<SimplexMethods>(context, std::move(form));
  } else if (context.problem.H().form() == Hessian::Form::matrix_free) {
    refuse("lb", "must be finite when Q is an operator");
  } else {
    one_row_ = OneRow::recognise(context.problem, context.presolve, context.settings);
  }
  plan_ = make_plan();
}

Plan Methods::make_plan() {
  const Problem& problem = context_.problem;
  const Settings& settings = context_.settings;
  if (one_row_) return {{one_row_.get(), true}, {one_row_.get()}, {&near_}, {&far_}, {&diagnosis_}};
  if (!simplex_) return {{&near_, true}, {&near_}, {&far_}, {&diagnosis_}};

  Plan plan = simplex_->plan(settings);
  const bool has_general_form = problem.H().form() != Hessian::Form::matrix_free &&
                                settings.linear_solver != LinearSolver::cg &&
                                settings.method != Method::path_following;
  if (!has_general_form) return plan;
  if (has_wide_box(problem, context_.presolve)) plan = {{&near_, true}};
  plan.insert(plan.end(), {{&near_}, {&far_}});
  return plan;
}

const Contradiction* Methods::contradiction() const {
  const auto& found =
      simplex_ ? simplex_->form->contradiction() : context_.presolve.contradiction();
  return found ? &*found : nullptr;
}

void Methods::update_q() {
  if (!simplex_) return;
  simplex_->form->update_q();
  if (context_.presolve.lb().minCoeff() < 0) plan_ = make_plan();  // q says which boxes are wide
}

void Methods::offer_start(Verifier& verifier) {
  const Source source{Method::automatic, context_.settings.linear_solver};
  if (simplex_) {
    SimplexPoint centre;
    simplex_->form->simplex().centre(centre.x);
    ProvenGap(simplex_->form->simplex(), Tolerance(context_.settings)).measure(centre);
    verifier.judge(*simplex_->form, centre, source);
    return;
  }
  const Vector zero = Vector::Zero(context_.problem.variables());
  Solution origin{zero.cwiseMax(context_.presolve.lb()).cwiseMin(context_.presolve.ub()),
                  Vector::Zero(context_.problem.rows()), zero, zero};
  verifier.judge(origin, source);
}

}  // namespace fastpdip::detail
