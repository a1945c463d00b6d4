#include "outer/fit/fit.hpp"

#include "input/checks.hpp"
#include "input/problem_check.hpp"

namespace fastpdip::detail {
namespace {

Problem read_constraints(core::QpView constraints, const Vector& zero,
                         const NormalEquations& normal) {
  constraints.P = {};
  constraints.q = {zero.data(), zero.size()};
  constraints.constant = 0;
  return check_problem(constraints, normal.hessian());
}

// Whether x is inside every cone by more than an interior-point answer misses a boundary.
bool is_clear_of_cones(const Problem& problem, const Vector& x) {
  constexpr double kLeastDepth = 1e-6;
  if (!problem.has_cones()) return true;
  const Vector slack = problem.C() * x - problem.upper;
  for (int k = 0; k < problem.cones.count(); ++k) {
    const auto piece = problem.cones.rows_of(slack, k);
    if (!(problem.cones.kind(k).excess(piece) < -kLeastDepth * largest(piece))) return false;
  }
  return true;
}

}  // namespace

FitData::FitData(const core::FitView& view, bool many_targets)
    : R(view.R, view.weights, many_targets),
      normal(R),
      problem(read_constraints(view.constraints, Vector::Zero(R.columns()), normal)) {}

const ScaledQr* FitData::scaled_qr() const {
  constexpr double kMostDenseRowEntries = 1e7;
  const std::lock_guard<std::mutex> lock(mutex_);
  const double row_entries = 1.0 * problem.rows() * problem.variables();
  if (!scaled_qr_ && ScaledQr::is_affordable(R) && row_entries < kMostDenseRowEntries) {
    scaled_qr_ = std::make_unique<ScaledQr>(R);
  }
  return scaled_qr_.get();
}

// A sum of squares is bounded below, so `unbounded` can only come from round-off and is not final.
const Findings& Fit::find(core::VectorView target, Budget& budget) {
  read_coefficients("s", target, data_.R.rows(), "rows of R", target_);
  data_.R.weigh(target_);
  refuse_underflow("s", target_.data(), target_.size());
  const auto is_final = [this] {
    return findings_.limit || findings_.status == Status::optimal ||
           findings_.status == Status::infeasible;
  };
  solve_normal_equations(budget);
  if (!is_final()) finish_orthogonally(budget);
  if (!is_final()) solve_lifted(budget);
  budget.end_attempt();
  Runtime::lift_time_limit();
  return findings_;
}

// The quality of the point, if there is one, has been judged on R and s.
void Fit::conclude(std::optional<Limit> limit) {
  findings_.limit = limit;
  findings_.status =
      status_of({findings_.has_point && findings_.quality.passes()}, limit, findings_.has_point);
}

void Fit::solve_normal_equations(Budget& budget) {
  if (!data_.normal.hessian()) {
    // With no objective and no time left, the plan gives its starting point.
    findings_ = data_.normal.is_out_of_time() ? engine_.find({}, budget) : Findings{};
    if (!findings_.has_point) return;
    restate_figures();
    findings_.quality.error = findings_.quality.gap = findings_.quality.dual_residual = kInfinity;
    return conclude(Limit::time);
  }
  data_.R.multiply(target_, true, q_);
  q_ = -q_;
  if (!are_coefficients(q_.data(), q_.size())) refuse("s", "is too large beside R; rescale it");
  engine_.update_q({q_.data(), q_.size()});
  engine_.set_constant(target_.squaredNorm() / 2);
  findings_ = engine_.find({}, budget);
  if (!findings_.has_point) return;
  const FitResidual residual = data_.normal.measure(engine_.problem(), findings_.point,
                                                    residual_at(findings_.point), target_);
  findings_.quality = judge_fit(engine_.problem(), findings_.point, findings_.quality, residual,
                                Tolerance(settings_));
  conclude(findings_.limit);
}

LiftedFit& Fit::lifted() {
  if (!lifted_) lifted_ = std::make_unique<LiftedFit>(data_.R, engine_.problem());
  return *lifted_;
}

void Fit::finish_orthogonally(Budget& budget) {
  if (!findings_.has_point || !polishes(settings_) ||
      !is_clear_of_cones(engine_.problem(), findings_.point.x)) {
    return;
  }
  const ScaledQr* scaled_qr = data_.scaled_qr();
  if (scaled_qr == nullptr) return;
  if (!orthogonal_) orthogonal_ = std::make_unique<OrthogonalFit>(*scaled_qr, engine_.presolve());
  Solution point = findings_.point;
  budget.begin_attempt("orthogonal-fit");
  Runtime::enforce_time_limit();
  try {
    if (!orthogonal_->finish(target_, point, budget) ||
        !is_clear_of_cones(engine_.problem(), point.x)) {
      return;
    }
  } catch (const Halt& halt) {
    return conclude(halt.limit);
  }
  Runtime::lift_time_limit();
  const Quality quality = Optimality(lifted().with_target(target_), Tolerance(settings_))
                              .judge(lifted().embed(point, orthogonal_->residual()));
  if (!quality.passes() && !(quality.objective < findings_.quality.objective)) return;
  findings_.point = std::move(point);
  findings_.quality = quality;
  if (!quality.passes()) restate_figures();
  conclude(std::nullopt);
}

void Fit::solve_lifted(Budget& budget) {
  Runtime::lift_time_limit();
  const Presolve problem(lifted().with_target(target_));
  const Findings earlier = findings_;
  const Solution guess =
      earlier.has_point ? lifted().embed(earlier.point, residual_at(earlier.point)) : Solution{};
  Runtime::enforce_time_limit();
  const Findings found =
      solve_nested(problem, settings_, earlier.has_point ? &guess : nullptr, budget);
  Runtime::lift_time_limit();
  if (!found.has_point && found.status != Status::infeasible) return conclude(found.limit);
  findings_ = found;
  findings_.point = lifted().restore(found.point);
  static_cast<Solution&>(findings_.proof.certificate) = lifted().restore(found.proof.certificate);
  if (!found.has_point || found.status == Status::optimal) return;
  restate_figures();
  const Quality &old = earlier.quality, &now = findings_.quality;
  if (earlier.has_point && old.objective < now.objective &&
      old.primal_residual <= std::max(now.primal_residual, settings_.eps_abs)) {
    findings_.point = earlier.point;
    findings_.quality = old;
  }
}

// An unproved point of the lifted problem need not have t = Rx - s, and the caller has never seen
// that problem's indices.
void Fit::restate_figures() {
  findings_.quality.worst = {Condition::Kind::fit};
  findings_.quality.objective = residual_at(findings_.point).squaredNorm() / 2;
  findings_.quality.primal_residual =
      Optimality(engine_.problem(), Tolerance(settings_)).judge(findings_.point).primal_residual;
}

const Vector& Fit::residual_at(const Solution& point) {
  residual_.resize(data_.R.rows());
  data_.R.multiply(point.x, false, residual_);
  return residual_ -= target_;
}

}  // namespace fastpdip::detail
