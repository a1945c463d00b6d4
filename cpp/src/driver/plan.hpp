// Which methods a problem gets, and in what order.
#pragma once

#include "methods/interior/diagnosis.hpp"
#include "methods/interior/general_interior.hpp"
#include "methods/one_row.hpp"

namespace fastpdip::detail {

class Methods {
 public:
  explicit Methods(const Context& context);

  const Plan& plan() const { return plan_; }
  /// Infeasibility that shows without solving; null if there is none.
  const Contradiction* contradiction() const;
  /// Reads the problem's q again.
  void update_q();
  /// A point for a solve that ended before it had one.
  void offer_start(Verifier& verifier);

 private:
  Plan make_plan();

  Context context_;
  std::unique_ptr<SimplexMethods> simplex_;
  std::unique_ptr<OneRow> one_row_;
  GeneralInterior near_, far_;
  Diagnosis diagnosis_;
  Plan plan_;
};

}  // namespace fastpdip::detail
