// What the table of methods asks about one problem, and the methods that several of its entries
// share.
#pragma once

#include "methods/interior/general_interior.hpp"
#include "methods/interior/simplex_interior.hpp"

namespace fastpdip::detail {

/// Whether the settings leave the choice of method to the plan.
bool is_default(const Settings& settings);

class Structure {
 public:
  Structure(const Context& context, bool is_reduced);

  /// Reads the problem's q again. False if the answers below have changed.
  bool update_q();
  /// After limits have changed that fix and free nothing. False if it must be built anew.
  bool update_limits();

  /// Whether a method other than the loop may have the first try. Only the general loop moves its
  /// origin to a box that lies far from zero.
  bool allows_shortcuts() const { return allows_shortcuts_; }
  /// Whether the settings, or an operator, rule out the general loop on simplices.
  bool must_stay_on_simplices() const;
  /// Null unless the constraints are simplices.
  SimplexForm* simplices() const { return simplices_.get(); }
  /// Whether they are, and their own methods can serve them.
  bool is_on_simplices() const { return fit_ != SimplexFit::none; }
  bool suits_simplex_loop() const { return fit_ == SimplexFit::all; }
  /// Infeasibility that shows without solving; null if there is none.
  const Contradiction* contradiction() const;
  const LoopCost& loop_cost();

  const std::shared_ptr<WorkingSet>& working_set();
  const std::shared_ptr<GeneralInterior>& loop();

  const Context context;
  const bool is_reduced;

 private:
  /// Which of the methods for simplices can serve.
  enum class SimplexFit : std::uint8_t { none, working_set, all };
  SimplexFit simplex_fit() const;

  std::unique_ptr<SimplexForm> simplices_;
  bool allows_shortcuts_ = false;
  SimplexFit fit_ = SimplexFit::none;
  std::optional<LoopCost> loop_cost_;
  std::shared_ptr<WorkingSet> working_set_;
  std::shared_ptr<GeneralInterior> loop_;
};

}  // namespace fastpdip::detail
