// Looks for a proof that the problem is infeasible or unbounded, by solving linear programs.
#pragma once

#include "methods/attempt.hpp"

namespace fastpdip::detail {

class Diagnosis final : public Attempt {
 public:
  explicit Diagnosis(const Context& context) : context_(context) {}

  const char* name() const override { return "diagnosis"; }
  void run(Start start, Incumbent& incumbent, Budget& budget) override;
  void offer_best(Incumbent& /*incumbent*/) override {}

 private:
  Context context_;
};

}  // namespace fastpdip::detail
