// Looks for a proof that the problem is infeasible or unbounded, by solving linear programs.
#pragma once

#include "methods/interior/general_interior.hpp"

namespace fastpdip::detail {

/// It runs once in a solve. A loop that came near an answer, or that has any but plain second-order
/// cones, has probably only a poor scaling, so the diagnosis then waits until the restarts have
/// failed too.
class Diagnosis final : public Attempt {
 public:
  /// With a `loop`, it is the diagnosis that comes before that loop's restarts.
  explicit Diagnosis(Facts& facts, const GeneralInterior* loop = nullptr)
      : facts_(facts), loop_(loop) {}

  bool update(Change /*change*/) override { return false; }
  bool is_needed(Start start, const Incumbent& incumbent) override;
  void run(Start start, Incumbent& incumbent, Budget& budget) override;
  void offer_best(Incumbent& /*incumbent*/) override {}

 private:
  void search(Incumbent& incumbent, Budget& budget);

  Facts& facts_;
  const GeneralInterior* loop_;
};

}  // namespace fastpdip::detail
