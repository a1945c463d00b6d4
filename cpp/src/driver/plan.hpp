// Which methods a problem gets, and in what order.
#pragma once

#include "methods/dual/dual_newton.hpp"
#include "methods/interior/column_generation.hpp"
#include "methods/interior/diagnosis.hpp"
#include "methods/interior/general_interior.hpp"
#include "methods/simplex_methods.hpp"
#include "methods/working_set/side_rows.hpp"

namespace fastpdip::detail {

class Reformulated;

/// A reformulation is there to reach the quick methods, and leaves the last resorts to the
/// original.
enum class Scope : std::uint8_t { everything, quick_methods, side_rows };

/// Whether the settings leave the choice of method to the plan.
bool is_default(const Settings& settings);

class Methods {
 public:
  Methods(const Context& context, Scope scope);
  Methods(const Methods&) = delete;
  Methods& operator=(const Methods&) = delete;
  ~Methods();

  const Plan& plan() const { return plan_; }
  /// Infeasibility that shows without solving; null if there is none.
  const Contradiction* contradiction() const;
  /// Reads the problem's q again.
  void update_q();
  /// After limits have changed that fix and free nothing. False if the methods must be chosen anew.
  bool update_limits();
  /// Null unless the plan treats the problem as simplices.
  SimplexForm* simplices() const { return on_simplices_ ? simplex_->form.get() : nullptr; }
  /// A point for a solve that ended before it had one.
  void offer_start(Incumbent& incumbent);

 private:
  void choose_quick_methods();
  void reformulate();

  void make_plan();

  Context context_;
  Scope scope_;
  std::unique_ptr<SimplexMethods> simplex_;
  std::unique_ptr<Reformulated> reformulated_;
  std::unique_ptr<DualNewton> dual_newton_;
  std::unique_ptr<SideRows> side_rows_;
  std::unique_ptr<ColumnGeneration> columns_;
  GeneralInterior loop_;
  Restart restart_;
  Diagnosis early_diagnosis_, diagnosis_;
  Plan plan_;
  bool on_simplices_ = false;
};

}  // namespace fastpdip::detail
