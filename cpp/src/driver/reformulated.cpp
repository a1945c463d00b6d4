#include "driver/reformulated.hpp"

namespace fastpdip::detail {

Reformulated::Reformulated(const Context& outer, std::unique_ptr<Reformulation> form, Scope scope)
    : outer_(outer.problem),
      form_(std::move(form)),
      presolve_(form_->problem()),
      units_(form_->problem(), presolve_),
      inner_(form_->problem(), presolve_, units_, Tolerance(outer.settings)),
      methods_({form_->problem(), presolve_, units_, outer.settings, ordering_}, scope) {}

void Reformulated::update_q() {
  form_->update_q();
  units_.renew(false);
  methods_.update_q();
}

void Reformulated::run(Start start, Verifier& /*verifier*/, Budget& budget) {
  inner_.begin();
  if (start.guess != nullptr) {
    guess_.x = form_->embed(start.guess->x);
    guess_.y = start.guess->y(form_->rows());
    guess_.z_lb = guess_.z_ub = Vector::Zero(guess_.x.size());
  }
  follow(methods_.plan(), {start.guess != nullptr ? &guess_ : nullptr, false}, inner_, budget);
}

void Reformulated::offer_best(Verifier& verifier) {
  if (!inner_.has_point()) return;
  form_->restore(inner_.verdict().point, point_.x, point_.y);
  point_.product.resize(point_.x.size());
  outer_.H().multiply(point_.x.data(), point_.product.data());
  point_.price(outer_);
  verifier.judge(point_, inner_.verdict().source);
}

}  // namespace fastpdip::detail
