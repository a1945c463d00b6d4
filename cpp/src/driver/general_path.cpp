#include "driver/general_path.hpp"

#include "methods/interior/start.hpp"
#include "verify/certificates.hpp"

namespace fastpdip::detail {
namespace {

// A guess whose scaled residuals are this large knows nothing of the answer.
constexpr double kFarOffResidual = 0.3;
constexpr double kDriftedExtent = kDistantLimit / 10;  // a centre lies partway to the limits
// The least complementarity, in scaled units, from which a warm start and a restart set out.
constexpr double kLeastWarmMu = 1e-12, kRestartMu = 1e-6;

}  // namespace

GeneralPath::GeneralPath(const Problem& problem, const Presolve& presolve, const Settings& settings,
                         OrderingCache& ordering, Distant limits)
    : problem_(problem),
      presolve_(presolve),
      settings_(settings),
      ordering_(ordering),
      form_(problem, presolve, limits),
      check_(problem, Tolerance(settings)) {
  check_.set_units(form_.units(), form_.objective_unit());
}

// At an active bound the multiplier is read from the caller's own dual equation, which is then
// exact.
Quality GeneralPath::measure(const Iterate& iterate, const Residuals& residuals) {
  form_.restore(iterate, candidate_, push_, held_);
  reduced_ = check_.multiply(candidate_.x) + problem_.q;
  reduced_.noalias() += problem_.C().transpose() * candidate_.y;
  for (int j = 0; j < problem_.variables(); ++j) {
    if (held_[j] != 0) push_[j] = held_[j] * std::max(0.0, -held_[j] * reduced_[j]);
    if (presolve_.is_fixed(j)) push_[j] = -reduced_[j];
  }
  presolve_.assign_bound_multipliers(push_, candidate_);
  Quality quality = check_.measure(candidate_);
  if (check_.absorb_gap(quality, candidate_)) quality = check_.measure(candidate_);
  if (quality.passes() || quality.error < best_quality_.error || best_.x.size() == 0) {
    best_ = candidate_;
    best_quality_ = quality;
  }
  // Multipliers that have outgrown the objective may be heading along a Farkas ray.
  if (!quality.passes() && largest(iterate.y) > 1e3 * std::max(1.0, largest(form_.model().c)) &&
      residuals.primal_norm > 0) {
    farkas_ = prove_infeasible(problem_, presolve_, candidate_.y,
                               candidate_.x.cwiseAbs().cwiseMax(form_.units()));
    quality.infeasible = farkas_.has_value();
  }
  return quality;
}

Status GeneralPath::run_loop(Monitor& monitor) {
  loop_->newton().solver().reset();
  polish_->reset();
  return loop_->run(*this, polishes(settings_) ? polish_.get() : nullptr, monitor);
}

Status GeneralPath::find_answer(Start start, Monitor& monitor) {
  const Model& model = form_.model();
  if (model.variables() == 0) {
    Iterate nothing;
    nothing.resize(model);
    return measure(nothing, {}).passes() ? Status::optimal : Status::inaccurate;
  }
  if (!loop_) {
    loop_ = std::make_unique<InteriorPoint>(model, settings_, ordering_);
    polish_ = std::make_unique<GeneralPolish>(model, loop_->newton(), static_cast<Judge&>(*this));
  }
  Iterate& iterate = loop_->iterate();
  if (start.guess != nullptr) {
    form_.embed(*start.guess, iterate);
    Residuals residuals;
    residuals.update(model, iterate);
    if (measure(iterate, residuals).passes()) return Status::optimal;
    const bool has_multipliers = !iterate.y.isZero(0) || !iterate.z.isZero(0);
    const bool near = residuals.primal_norm < kFarOffResidual * std::max(1.0, largest(iterate.x)) &&
                      residuals.dual_norm < kFarOffResidual * residuals.dual_terms;
    loop_->newton().solver().reset();
    if ((near || !has_multipliers) && polishes(settings_) &&
        polish_->from_answer(iterate, monitor)) {
      return Status::optimal;
    }
    if (near) {
      recentre(model, kLeastWarmMu, iterate);
      const Status status = run_loop(monitor);
      if (status == Status::optimal || status == Status::infeasible) return status;
    }
  }
  loop_->newton().solver().reset();
  if (!start_least_squares(model, loop_->newton(), iterate)) return Status::numerical_error;
  return run_loop(monitor);
}

void GeneralPath::solve(Start start, Monitor& monitor, Answer& answer) {
  best_.x.resize(0);
  best_quality_ = {};
  farkas_.reset();
  try {
    answer.status = find_answer(start, monitor);
  } catch (const Halt& halt) {
    answer.status = halt.status;
  }
  conclude(answer);
}

void GeneralPath::try_again(Monitor& monitor, Answer& answer) {
  if (!loop_ || settings_.method != Method::mehrotra) return;
  form_.embed(best_, loop_->iterate());
  recentre(form_.model(), kRestartMu, loop_->iterate());
  try {
    answer.status = run_loop(monitor);
  } catch (const Halt& halt) {
    answer.status = halt.status == Status::max_iter ? Status::inaccurate : halt.status;
  }
  conclude(answer);
}

bool GeneralPath::may_have_drifted(const Answer& answer) const {
  if (!form_.has_distant_limits()) return false;
  if (answer.status != Status::optimal) return answer.status == Status::inaccurate;
  return (answer.solution.x.array().abs() > kDriftedExtent * units().array() && units().array() > 0)
      .any();
}

void GeneralPath::conclude(Answer& answer) {
  if (loop_) answer.linear_solver = loop_->newton().solver().kind();
  if (answer.status == Status::infeasible && farkas_) {
    answer.solution = *farkas_;
    answer.has_point = false;
    return;
  }
  if (best_.x.size() == 0) {
    Iterate origin;
    origin.resize(form_.model());
    origin.s.setOnes();
    measure(origin, {});
  } else if (answer.status == Status::numerical_error) {
    answer.status = Status::inaccurate;
  }
  if (answer.status != Status::stopped && best_quality_.passes()) answer.status = Status::optimal;
  answer.solution = best_;
  answer.quality = best_quality_;
  answer.has_point = answer.status != Status::numerical_error;
}

}  // namespace fastpdip::detail
