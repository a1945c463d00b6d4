#include "ipm/loop.hpp"

#include "ipm/stopping.hpp"
#include "linalg/tune.hpp"

namespace fastpdip::detail {

InteriorPoint::InteriorPoint(const Model& model, const Settings& settings, OrderingCache& ordering)
    : model_(model),
      newton_(model, settings.linear_solver, ordering),
      method_(settings.method == Method::mehrotra ? make_mehrotra(model) : make_path_following(model, settings.sigma, settings.eta)) {
  iterate_.resize(model);
}

Status InteriorPoint::run(Judge& judge, Polish* polish, Monitor& monitor) {
  Stopping stopping(model_);
  residuals_.update(model_, iterate_);
  for (;;) {
    monitor.begin_iteration();
    if (!newton_.update(iterate_)) return Status::numerical_error;
    const Iterate* direction = method_->direction(iterate_, residuals_, newton_);
    if (direction == nullptr) return Status::numerical_error;
    const StepLengths st = method_->step(iterate_, *direction);
    advance(iterate_, *direction, st);

    residuals_.update(model_, iterate_);
    const Quality quality = judge.measure(iterate_, residuals_);
    if (TUNE("TRACE2", 0)) printf("   mu %.1e rp %.1e rd %.1e step %.3f %.3f |x| %.1e |y| %.1e |z| %.1e err %.1e\n", residuals_.mu, residuals_.primal_norm, residuals_.dual_norm, st.primal, st.dual, largest(iterate_.x), largest(iterate_.y), largest(iterate_.z), quality.error);
    monitor.end_iteration(quality, false);
    const std::optional<Status> verdict = stopping.verdict(quality, residuals_);
    const bool polish_now = polish != nullptr && (polish->is_due(iterate_, quality) || ends_near_answer(verdict));
    if (polish_now && polish->finish(iterate_, monitor)) return Status::optimal;
    if (verdict) return *verdict;
  }
}

}  // namespace fastpdip::detail
