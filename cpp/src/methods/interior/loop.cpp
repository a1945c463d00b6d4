#include "methods/interior/loop.hpp"

#include "methods/attempt.hpp"

namespace fastpdip::detail {
namespace {

constexpr double kProgress = 0.9;   // a measure must fall to this share of its best to count
constexpr int kMostIdleSteps = 20;  // hard problems creep for a dozen, then recover
// Mehrotra's steps can cycle. After `kPatience` idle ones, short and well-centred steps take over.
constexpr double kCautiousSigma = 0.3, kCautiousEta = 0.9;
constexpr double kLeastMu = 1e-40;  // both of a pair are then far under round-off

}  // namespace

InteriorPoint::InteriorPoint(const Model& model, const Settings& settings, OrderingCache& ordering)
    : model_(model),
      method_(settings.method == Method::path_following ? settings.method : Method::mehrotra),
      cone_scaling_(model.cones),
      newton_(model, cone_scaling_,
              make_newton_solver(settings.linear_solver,
                                 {*model.H, model.A, model.groups, model.curvature, ordering,
                                  model.cones.count() > 0 ? &cone_scaling_ : nullptr,
                                  settings.method == Method::path_following})),
      rule_(method_ == Method::mehrotra
                ? make_mehrotra(model)
                : make_path_following(model, settings.sigma, settings.eta)) {
  iterate_.resize(model);
}

void InteriorPoint::begin() {
  newton_.solver().reset();
  rule_->reset();
  residuals_.update(model_, iterate_);
  best_.fill(kInfinity);
  idle_steps_ = 0;
}

bool InteriorPoint::step() {
  const bool cautious = method_ == Method::mehrotra && idle_steps_ >= kPatience;
  if (cautious && !cautious_rule_) {
    cautious_rule_ = make_path_following(model_, kCautiousSigma, kCautiousEta);
  }
  StepRule& rule = cautious ? *cautious_rule_ : *rule_;
  if (!newton_.update(iterate_)) return false;
  direction_ = rule.direction(iterate_, residuals_, newton_);
  if (direction_ == nullptr) return false;
  advance(iterate_, *direction_, rule.step());
  residuals_.update(model_, iterate_);
  watch_progress();
  return std::isfinite(residuals_.mu + residuals_.dual.sum() + residuals_.primal.sum());
}

double InteriorPoint::relative_mu() const {
  return residuals_.mu / (model_.curvature * model_.extent * model_.extent);
}

void InteriorPoint::watch_progress() {
  const std::array measures{
      relative_mu(), std::max(residuals_.dual_norm / (model_.curvature * model_.extent), kRoundOff),
      std::max(residuals_.primal_norm / model_.extent, kRoundOff)};
  ++idle_steps_;
  for (std::size_t k = 0; k < measures.size(); ++k) {
    if (!(measures[k] < kProgress * best_[k])) continue;
    best_[k] = measures[k];
    idle_steps_ = 0;
  }
}

bool InteriorPoint::has_stalled() const {
  return idle_steps_ >= kMostIdleSteps || (model_.degree() > 0 && relative_mu() < kLeastMu);
}

}  // namespace fastpdip::detail
