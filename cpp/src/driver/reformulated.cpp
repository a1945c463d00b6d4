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
  methods_.follow({start.guess != nullptr ? &guess_ : nullptr, false}, inner_, budget,
                  [](const Attempt&) {});
}

// Multipliers that diverge along a Farkas certificate soon outweigh the objective, so the way back
// for an answer's multipliers serves for the certificate too.
void Reformulated::offer_farkas(Incumbent& incumbent) {
  constexpr double kDiverged = 1e60;
  const Problem& problem = form_->problem();
  Solution far = inner_.findings().proof.certificate;
  far.y *= kDiverged;
  far.x = inner_.has_point()
              ? inner_.findings().point.x
              : Vector::Zero(problem.variables()).cwiseMax(problem.lb).cwiseMin(problem.ub);
  form_->restore(far, point_.x, point_.y);
  point_.y = (point_.y.array().abs() > std::sqrt(kDiverged)).select(point_.y, 0);
  incumbent.offer_farkas(point_.y, point_.x.cwiseAbs().array() + largest(point_.x),
                         inner_.proof_source());
}

void Reformulated::offer_best(Incumbent& incumbent) {
  if (inner_.is_infeasible()) return offer_farkas(incumbent);
  if (!inner_.has_point()) return;
  form_->restore(inner_.findings().point, point_.x, point_.y);
  point_.product.resize(point_.x.size());
  outer_.H().multiply(point_.x.data(), point_.product.data());
  point_.price(outer_);
  incumbent.offer(point_, inner_.findings().source);
}

}  // namespace fastpdip::detail
