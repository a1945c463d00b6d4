// A cost far above all others is usually there to forbid something. Where multipliers are not
// unique they can take its size, and their round-off then swamps the other costs. So the problem is
// first solved with those variables held at zero. The verifier checks their reduced costs.
#pragma once

#include "methods/attempt.hpp"

namespace fastpdip::detail {

class ProhibitiveCosts final : public Attempt {
 public:
  explicit ProhibitiveCosts(const Context& context) : context_(context) {}

  /// Finds the variables to hold, from the present costs.
  bool is_needed(const Incumbent& incumbent) override;
  void run(Start start, Incumbent& incumbent, Budget& budget) override;
  void offer_best(Incumbent& /*incumbent*/) override {}

 private:
  Context context_;
  std::vector<char> held_;
};

}  // namespace fastpdip::detail
