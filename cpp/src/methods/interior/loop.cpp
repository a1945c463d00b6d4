#include "methods/interior/loop.hpp"

#include "methods/interior/stopping.hpp"

namespace fastpdip::detail {

InteriorPoint::InteriorPoint(const Model& model, const Settings& settings, OrderingCache& ordering)
    : model_(model),
      newton_(model, settings.linear_solver, ordering),
      method_(settings.method == Method::mehrotra
                  ? make_mehrotra(model)
                  : make_path_following(model, settings.sigma, settings.eta)) {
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
    advance(iterate_, *direction, method_->step(iterate_, *direction));

    residuals_.update(model_, iterate_);
    const Quality quality = judge.measure(iterate_, residuals_);
    monitor.end_iteration(quality, false);
    const std::optional<Status> verdict = stopping.verdict(quality, residuals_);
    const bool polish_now =
        polish != nullptr && (polish->is_due(iterate_, quality) || ends_near_answer(verdict));
    if (polish_now && polish->finish(iterate_, monitor)) return Status::optimal;
    if (verdict) return *verdict;
  }
}

}  // namespace fastpdip::detail
