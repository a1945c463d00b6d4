#include "methods/interior/general_interior.hpp"

#include <utility>

#include "methods/interior/start.hpp"
#include "reduce/rescaling.hpp"

namespace fastpdip::detail {
namespace {

// The point where an active-set method gave up is far from the central path, so the loop does
// better from a cold start. But if its residuals are under this, its face is tried first.
constexpr double kUnfinishedResidual = 0.01;
constexpr double kLeastWarmMu = 1e-12;
// The face is tried once the error is under the first, and again when mu has fallen by the second.
// An iterate has no exact zeros, so it is offered only once its relative gap is under the third
// times eps_rel.
struct Thresholds {
  double error, fall_before_retry, last_resort;
};
constexpr Thresholds kFlatFinishing{1e-3, 0.1, 1e-3};
// A cone's face is curved, so Newton's method must start nearer, and then succeeds soon or never.
constexpr Thresholds kCurvedFinishing{1e-5, 0.02, 0.1};
// A nonsymmetric cone finds its face anew at each of those steps, so they converge from further
// away.
constexpr Thresholds kNonsymmetricFinishing{1e-2, 0.1, 0.1};
// The active set has settled if the last step changed at most this share of the bounds, and at most
// this many. With more changes, three polishes in four fail on the public sets.
constexpr double kUnsettledShare = 0.002, kMostUnsettled = 9;
// The polish gives up at a relative violation over 0.1, and interior steps resume. From a warm
// start it gets more rounds and no such limit.
constexpr FaceEffort kFaceEffort{4, 0.1}, kWarmFaceEffort{12, kInfinity};
constexpr double kRoughViolation = 1e-7;  // before refinement; after it, only round-off is none
// The polish gives up if its first round swaps 5 plus this share of the bounds.
constexpr double kFewSwaps = 0.015;
// Up to this violation, the point is shown to the verifier.
constexpr double kNegligibleViolation = 1e-12;
constexpr double kNearSizes = 1e-4;  // a run that got this far has found the answer's sizes
// A run that stalls at `kNearAnswer` has met round-off, or a feasible set thinner than its
// regularisation. Around its best point, in units this much smaller, the problem is an ordinary one
// again.
constexpr double kZoom = 1e-5;
constexpr double kOutgrown = 1e8;     // times the expected size: the scaling no longer serves
constexpr double kOtherScaling = 30;  // a scaling must differ by this factor to be worth a run
constexpr double kDiverging = 1e3;    // times the expected size: this may be along a ray

const Thresholds& thresholds_for(const Cones& cones) {
  if (cones.nonsymmetric_count > 0) return kNonsymmetricFinishing;
  return cones.count() > 0 ? kCurvedFinishing : kFlatFinishing;
}

// For each part, 0 if x = 0 is an answer there, and otherwise 1. It is one where there is no linear
// cost and every limit allows it.
Vector needs_nonzero_x(const Model& model) {
  Vector needs = Vector::Zero(model.parts);
  for (int j = 0; j < model.unknowns(); ++j) {
    const bool has_cost = j < model.variables() && model.c[j] != 0;
    if (has_cost || model.lb[j] > 0 || model.ub[j] < 0) needs[model.part[j]] = 1;
  }
  for (int i = 0; i < model.rows(); ++i) {
    if (model.b[i] != 0) needs[model.row_part[i]] = 1;
  }
  return needs;
}

// In each part (a connected component), sets x or the multipliers to zero if they are all round-
// off or zero is an answer, because a relative test needs exact zeros there. A part with no
// objective gets zero multipliers too. It does nothing unless `failing_part` is such a part, or is
// -1. Returns whether anything changed.
bool clear_vanishing_parts(const Model& model, int failing_part, Iterate& iterate) {
  constexpr double kVanished = 1e-12;  // in scaled units
  Vector extent = Vector::Zero(model.parts), largest_y = extent, objective = extent;
  for (int j = 0; j < model.variables(); ++j) {
    extent[model.part[j]] = std::max(extent[model.part[j]], std::abs(iterate.x[j]));
    objective[model.part[j]] += std::abs(model.c[j]) + std::abs(model.H->diagonal()[j]);
  }
  for (int i = 0; i < model.rows(); ++i) {
    largest_y[model.row_part[i]] = std::max(largest_y[model.row_part[i]], std::abs(iterate.y[i]));
  }
  bool has_changed = false;
  const Vector needs = needs_nonzero_x(model);
  extent.array() *= needs.array();
  objective.array() *= needs.array();
  largest_y = (objective.array() > 0).select(largest_y, 0);
  if (failing_part >= 0 && std::min(extent[failing_part], largest_y[failing_part]) >= kVanished) {
    return false;
  }
  const auto clear = [&](double& value, double size) {
    has_changed = has_changed || (size < kVanished && value != 0);
    if (size < kVanished) value = 0;
  };
  for (int j = 0; j < model.variables(); ++j) clear(iterate.x[j], extent[model.part[j]]);
  for (int i = 0; i < model.rows(); ++i) clear(iterate.y[i], largest_y[model.row_part[i]]);
  for (int b = 0; b < model.bounds.count(); ++b) {
    const int part = model.part[model.bounds.index[b]];
    clear(iterate.z[b], objective[part] > 0 ? std::max(iterate.z[b], largest_y[part]) : 0);
  }
  return has_changed;
}

}  // namespace

void GeneralInterior::prepare(const std::shared_ptr<const Scaling>& scaling, Distant limits) {
  if (form_ && &form_->scaling() == scaling.get() && limits == limits_ && form_->update()) return;
  best_error_ = kInfinity;  // that iterate belongs to the old model
  face_.reset();
  loop_.reset();
  limits_ = limits;
  form_ = std::make_unique<StandardForm>(facts_.presolve, scaling, limits);
}

void GeneralInterior::run(Start start, Incumbent& incumbent, Budget& budget) {
  prepare(facts_.units.scaling(start.guess != nullptr && !start.is_handed_on), Distant::dropped);
  has_zoomed_ = false;
  after_zoom_.reset();
  run_in_present_scaling(start, incumbent, budget);
}

bool GeneralInterior::prepare_restart() {
  if (!loop_) return false;
  const bool has_dropped_limits = limits_ == Distant::dropped && form_->has_distant_limits();
  const Iterate& last = loop_->iterate();
  if (after_zoom_) {
    prepare(std::exchange(after_zoom_, nullptr), limits_);
    return true;
  }
  if (best_error_ < kInfinity && !(has_dropped_limits && largest(last.x) > kNoLimit)) {
    const bool is_usable = std::isfinite(last.x.sum() + last.y.sum());
    form_->restore(best_error_ < kNearSizes || !is_usable ? best_ : last, candidate_);
    auto scaling =
        std::make_shared<Scaling>(rescaled_at(facts_.problem, form_->scaling(), candidate_));
    if (best_error_ < kNearAnswer && !std::exchange(has_zoomed_, true)) {
      after_zoom_ = std::move(scaling);
      prepare(std::make_shared<Scaling>(zoomed_at(form_->scaling(), candidate_.x, kZoom)), limits_);
      return true;
    }
    if (distance(*scaling, form_->scaling()) > kOtherScaling) {
      prepare(std::move(scaling), limits_);
      return true;
    }
  }
  if (has_dropped_limits) prepare(std::shared_ptr(form_->shared_scaling()), Distant::kept);
  return has_dropped_limits;
}

bool GeneralInterior::has_come_near() const {
  return best_error_ < kNearSizes && largest(best_.x) < kDiverging;
}

void GeneralInterior::run_in_present_scaling(Start start, Incumbent& incumbent, Budget& budget) {
  best_error_ = kInfinity;
  const Model& model = form_->model();
  if (model.variables() == 0) {
    best_.resize(model);
    offer(best_, Method::presolve, incumbent);
    return;
  }
  if (!loop_) {
    loop_ = std::make_unique<InteriorPoint>(model, facts_.settings, facts_.ordering);
    face_ = std::make_unique<GeneralFace>(model, loop_->newton());
  }
  loop_->newton().solver().reset();
  if (start.guess != nullptr) return run_warm(start, incumbent, budget);
  if (!start_least_squares(model, loop_->newton(), loop_->iterate())) return;
  if (model.degree() == 0 && polishes(facts_.settings)) {
    face_->hold(loop_->iterate(), {});
    if (finish(kFaceEffort, loop_->method(), incumbent, budget)) return;
  }
  step_from_start(incumbent, budget);
}

void GeneralInterior::run_warm(Start start, Incumbent& incumbent, Budget& budget) {
  const Model& model = form_->model();
  Iterate& point = loop_->iterate();
  form_->embed(*start.guess, point);
  const Method method =
      facts_.settings.method == Method::automatic ? Method::working_set : loop_->method();
  if (!start.is_handed_on && offer(point, method, incumbent).passes()) return;
  loop_->begin();
  const Residuals& residuals = loop_->residuals();
  const bool has_multipliers = !point.y.isZero(0) || !point.z.isZero(0);
  const double far_off = start.is_handed_on ? kUnfinishedResidual : kFarOff;
  const bool is_dual_near = residuals.dual_norm < far_off * residuals.dual_terms;
  const bool near =
      is_dual_near && residuals.primal_norm < far_off * std::max(1.0, largest(point.x));
  if ((near || !has_multipliers) && polishes(facts_.settings)) {
    std::vector<char> active(model.bounds.count());
    for (int j = 0; j < length(active); ++j) active[j] = static_cast<char>(point.z[j] > point.s[j]);
    face_->hold(point, active);
    if (finish(kWarmFaceEffort, method, incumbent, budget)) return;
  }
  if (start.is_handed_on || !is_dual_near) return;
  recentre(model, kLeastWarmMu, point);
  step_from_start(incumbent, budget);
}

void GeneralInterior::step_from_start(Incumbent& incumbent, Budget& budget) {
  const Model& model = form_->model();
  const bool may_stray = limits_ == Distant::dropped && form_->has_distant_limits();
  farthest_ = std::max(may_stray ? kNoLimit : kOutgrown, 10 * largest(loop_->iterate().x));
  const Thresholds& own = thresholds_for(model.cones);
  const double changes = std::min(kUnsettledShare * model.bounds.count(), kMostUnsettled);
  iterate({own.error, changes, own.fall_before_retry}, incumbent, budget);
}

// By the model's own residuals and complementarity, each relative to its terms.
InteriorAttempt::Progress GeneralInterior::measure(Incumbent& incumbent) {
  const Model& model = form_->model();
  const Iterate& point = loop_->iterate();
  const Residuals& residuals = loop_->residuals();
  const auto x = point.x.head(model.variables());
  const double terms = std::abs(x.dot(residuals.product)) / 2 + std::abs(x.dot(model.c));
  const double extent = largest(point.x), primal = residuals.primal_norm / std::max(1.0, extent),
               dual = residuals.dual_norm / std::max(1.0, residuals.dual_terms),
               gap = residuals.mu * model.degree() / std::max(kNearAnswer, terms),
               error = std::max({primal, dual, gap});
  const Figures figures = form_->figures(point, residuals);
  const double absolute = facts_.settings.eps_abs,
               relative = std::min(facts_.settings.eps_rel, Incumbent::default_tolerance());
  const auto is_within = [&](double share) {
    return (primal <= relative || figures.primal_residual <= absolute) &&
           (dual <= relative || figures.dual_residual <= absolute) &&
           (gap <= share * relative || figures.gap <= absolute);
  };
  const double last_resort = thresholds_for(model.cones).last_resort;
  // If only round-off is left in these coordinates, the zoom does better than more steps.
  const bool awaits_zoom =
      !has_zoomed_ && gap < kEpsilon * kEpsilon / kRoundOff && error < kRoundOff;
  offer_rays(incumbent);
  return {figures, error, is_within(1),
          is_within(polishes(facts_.settings) ? last_resort : 1) ||
              (loop_->idle_steps() > 0 && error < kNearAnswer),
          awaits_zoom || extent > farthest_};
}

bool GeneralInterior::finish_on_guess(bool /*is_last_resort*/, Incumbent& incumbent,
                                      Budget& budget) {
  face_->hold(loop_->iterate(), guess_.active());
  return finish(kFaceEffort, loop_->method(), incumbent, budget);
}

// First with its active bounds imposed, which gives exact zeros, and then as it is.
bool GeneralInterior::offer_iterate(Incumbent& incumbent) {
  if (polishes(facts_.settings) && form_->model().cones.count() == 0) {
    face_->hold(loop_->iterate(), guess_.active());
    if (offer(face_->point(), loop_->method(), incumbent).passes()) return true;
  }
  return offer(loop_->iterate(), loop_->method(), incumbent).passes();
}

// Solves the optimality conditions with the guessed bounds held. A free variable that breaks its
// bound, or a held one whose multiplier has the wrong sign, is then swapped to the other side. Such
// swaps converge in a few rounds or not at all, so it gives up when their number stops falling.
bool GeneralInterior::finish(FaceEffort effort, Method method, Incumbent& incumbent,
                             Budget& budget) {
  int most_swaps = 5 + static_cast<int>(kFewSwaps * form_->model().bounds.count());

  double last_error = kInfinity;
  for (int round = 0; round < effort.rounds; ++round) {
    budget.begin_iteration();
    GeneralFace::Swaps swaps;
    if (last_error == kInfinity) {
      if (!face_->solve()) return false;
      swaps = face_->swap_violators(kRoughViolation);
    }
    if (swaps.count == 0) {
      if (!face_->refine(last_error < kInfinity)) return false;
      swaps = face_->swap_violators(kRoundOff);
    }
    if (swaps.worst > kNegligibleViolation) {
      budget.end_iteration(form_->figures(face_->point(), face_->residuals()), true);
      if (swaps.count >= most_swaps || swaps.worst > effort.worst_violation) return false;
      most_swaps = std::max(swaps.count, 2);
      continue;
    }
    const Quality quality = offer(face_->point(), method, incumbent);
    budget.end_iteration(quality, true);
    if (quality.passes()) return true;
    if (!(quality.error < 0.1 * last_error)) return false;
    last_error = quality.error;
  }
  return false;
}

Source GeneralInterior::source(Method method) const {
  return {method, loop_ ? loop_->newton().solver().kind() : facts_.settings.linear_solver};
}

int GeneralInterior::part_of(Condition condition) const {
  using Kind = Condition::Kind;
  const auto [kind, index] = condition;
  if (kind == Kind::row || kind == Kind::row_pair) return form_->scaling().parts.of_row[index];
  return kind == Kind::dual_equation || kind == Kind::bound_pair
             ? form_->scaling().parts.of_variable[index]
             : -1;
}

Quality GeneralInterior::offer(const Iterate& iterate, Method method, Incumbent& incumbent) {
  form_->restore(iterate, candidate_);
  const Quality quality = incumbent.offer(candidate_, source(method));
  if (quality.passes()) return quality;
  Iterate cleared = iterate;
  const int part = incumbent.shares_indices() ? part_of(quality.worst) : -1;
  if (!clear_vanishing_parts(form_->model(), part, cleared)) return quality;
  form_->restore(cleared, candidate_);
  const Quality other = incumbent.offer(candidate_, source(method));
  return other.error < quality.error ? other : quality;
}

void GeneralInterior::offer_rays(Incumbent& incumbent) {
  const Iterate& point = loop_->iterate();
  const Source found = source(loop_->method());
  if (largest(point.y) > kDiverging * std::max(1.0, largest(form_->model().c)) &&
      loop_->residuals().primal_norm > 0) {
    incumbent.offer_farkas(form_->restore_row_multipliers(point.y),
                           form_->restore_direction(point.x.cwiseAbs().cwiseMax(1)), found);
  }
  const Iterate& step = loop_->direction();
  if (largest(point.x) > kDiverging && kDiverging * largest(step.s.cwiseMin(0)) < largest(step.x) &&
      form_->model().c.dot(step.x.head(form_->model().variables())) < 0) {
    incumbent.offer_ray(form_->restore_direction(step.x), form_->scaling().column, found);
  }
}

void GeneralInterior::offer_best(Incumbent& incumbent) {
  if (best_error_ < kInfinity) offer(best_, loop_->method(), incumbent);
}

void Restart::run(Start start, Incumbent& incumbent, Budget& budget) {
  constexpr int kMostRestarts = 5;  // each can find sizes 1e6 times larger than the last
  for (int left = kMostRestarts; budget.has_spare_iterations();) {
    loop_->run_in_present_scaling({}, incumbent, budget);
    if (incumbent.is_settled() || --left == 0) return;
    loop_->offer_best(incumbent);
    if (incumbent.is_settled() || !is_needed(start, incumbent)) return;
  }
}

}  // namespace fastpdip::detail
