// The interior-point loop, and what it needs to be told about the caller's problem.
#pragma once

#include "methods/interior/step_rule.hpp"
#include "runtime/budget.hpp"

namespace fastpdip::detail {

/// Measures iterates on the caller's own data and keeps the best.
class Judge {
 public:
  Judge() = default;
  Judge(const Judge&) = delete;
  Judge& operator=(const Judge&) = delete;
  virtual ~Judge() = default;

  virtual Quality measure(const Iterate& iterate, const Residuals& residuals) = 0;
};

/// Jumps from an iterate to the exact answer on its active set.
class Polish {
 public:
  Polish() = default;
  Polish(const Polish&) = delete;
  Polish& operator=(const Polish&) = delete;
  virtual ~Polish() = default;

  /// Shown every iterate. True when the active set is clear enough to be worth a try.
  virtual bool is_due(const Iterate& iterate, const Quality& quality) = 0;
  /// True if it reached a verified answer, which the judge then holds.
  virtual bool finish(const Iterate& iterate, Monitor& monitor) = 0;
};

/// Everything the loop works with, allocated once for a model.
class InteriorPoint {
 public:
  InteriorPoint(const Model& model, const Settings& settings, OrderingCache& ordering);

  Iterate& iterate() { return iterate_; }
  NewtonSystem& newton() { return newton_; }

  /// From `iterate()` to optimal, infeasible, inaccurate or numerical_error. `polish` may be null.
  Status run(Judge& judge, Polish* polish, Monitor& monitor);

 private:
  const Model& model_;
  NewtonSystem newton_;
  std::unique_ptr<StepRule> method_;
  Iterate iterate_;
  Residuals residuals_;
};

}  // namespace fastpdip::detail
