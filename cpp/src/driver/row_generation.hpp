// For many inequalities of which few bind. The problem is solved without them, by a plan of its
// own. The rows that the answer breaks most are then added, and it is solved again from that
// answer, until none is broken.
#pragma once

#include "methods/attempt.hpp"

namespace fastpdip::detail {

class RowGeneration final : public Attempt {
 public:
  static bool suits(const Presolve& presolve);
  explicit RowGeneration(const Context& context);

  void run(Start start, Incumbent& incumbent, Budget& budget) override;
  void offer_best(Incumbent& /*incumbent*/) override {}

 private:
  /// The left-out rows that x breaks, the farthest first.
  Indices find_violated(const Vector& x) const;

  Context context_;
  Vector norms_;
  std::vector<char> left_out_;
};

}  // namespace fastpdip::detail
