#include "driver/reformulated.hpp"

namespace fastpdip::detail {

Reformulated::Reformulated(const Context& outer, std::unique_ptr<Reformulation> form, Scope scope)
    : outer_(outer.problem),
      form_(std::move(form)),
      presolve_(form_->problem()),
      units_(form_->problem(), presolve_),
      inner_(form_->problem(), presolve_, Tolerance(outer.settings)),
      methods_({form_->problem(), presolve_, units_, outer.settings, ordering_}, scope) {}

void Reformulated::update_q() {
  form_->update_q();
  units_.renew(false);
  methods_.update_q();
}

void Reformulated::run(Start start, Incumbent& /*incumbent*/, Budget& budget) {
  inner_.begin();
  if (start.guess != nullptr) {
    guess_.x = form_->embed(start.guess->x);
    guess_.y = start.guess->y(form_->rows());
    guess_.z_lb = guess_.z_ub = Vector::Zero(guess_.x.size());
  }
  follow(methods_.plan(), {start.guess != nullptr ? &guess_ : nullptr, false}, inner_, budget);
}

void Reformulated::offer_best(Incumbent& incumbent) {
  if (!inner_.has_point()) return;
  form_->restore(inner_.findings().point, point_.x, point_.y);
  point_.product.resize(point_.x.size());
  outer_.H().multiply(point_.x.data(), point_.product.data());
  point_.price(outer_);
  incumbent.offer(point_, inner_.findings().source);
}

}  // namespace fastpdip::detail
