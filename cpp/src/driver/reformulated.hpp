// An attempt that solves a reformulation by its own plan, and offers the answer in the caller's
// terms.
#pragma once

#include "driver/plan.hpp"
#include "reduce/reformulation.hpp"

namespace fastpdip::detail {

class Reformulated final : public Attempt {
 public:
  Reformulated(const Context& outer, std::unique_ptr<Reformulation> form, Scope scope);

  bool has_plan() {
    return methods_.first() != nullptr && methods_.structure().contradiction() == nullptr;
  }
  void update_q();
  const char* name() const { return form_->name(); }
  void run(Start start, Incumbent& incumbent, Budget& budget) override;
  void offer_best(Incumbent& incumbent) override;

 private:
  void offer_farkas(Incumbent& incumbent);

  const Problem& outer_;
  std::unique_ptr<Reformulation> form_;
  Presolve presolve_;
  Units units_;
  OrderingCache ordering_;
  Incumbent inner_;
  Plan methods_;
  Solution guess_;
  FacePoint point_;
};

}  // namespace fastpdip::detail
