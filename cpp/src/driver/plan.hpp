// The table of methods, applied to one problem.
#pragma once

#include <functional>

#include "driver/table.hpp"

namespace fastpdip::detail {

class Reformulated;

/// A reformulation is there to reach the quick methods, and leaves the last resorts to the
/// original.
enum class Scope : std::uint8_t { everything, quick_methods, side_rows };

class Plan {
 public:
  using Prepare = std::function<void(const Attempt&)>;

  Plan(const Context& context, Scope scope);
  Plan(const Plan&) = delete;
  Plan& operator=(const Plan&) = delete;
  ~Plan();

  Structure& structure() { return structure_; }
  /// Null if no row suits.
  const Attempt* first();
  bool factorises();

  void update_q();
  /// After limits have changed that fix and free nothing. False if it must be made anew.
  bool update_limits() { return structure_.update_limits() && !reformulated_; }

  /// Tries the rows in turn until the problem is settled. `prepare` is shown each attempt first.
  void follow(Start start, Incumbent& incumbent, Budget& budget, const Prepare& prepare);
  /// A point for a solve that ended before it had one.
  void offer_start(Incumbent& incumbent);

 private:
  struct Slot {
    std::optional<bool> suits;
    std::shared_ptr<Attempt> attempt;
  };
  void reformulate();
  /// Null unless the row suits.
  Attempt* attempt(int row);

  Structure structure_;
  Scope scope_;
  std::unique_ptr<Reformulated> reformulated_;
  std::vector<Slot> slots_;
};

}  // namespace fastpdip::detail
