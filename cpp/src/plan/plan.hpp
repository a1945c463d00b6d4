// The table of methods, applied to one problem and its reduced forms.
#pragma once

#include "plan/table.hpp"

namespace fastpdip::detail {

class Plan {
 public:
  explicit Plan(const Context& context, const Table& table = table_of_methods());

  /// Of the problem as it was given.
  Structure& structure() { return given_.structure; }

  void update_q();
  /// After limits have changed that fix and free nothing. False if it must be made anew.
  bool update_limits();
  /// Before a solve with new data, as Units::renew.
  void renew_units(bool warm);

  /// Tries the table's entries in turn until the problem is settled.
  void follow(Start start, Incumbent& incumbent, Budget& budget);
  /// A point for a solve that ended before it had one.
  void offer_start(Incumbent& incumbent);

 private:
  /// One form of the problem, with the methods that have been made for it.
  struct Stage {
    struct Slot {
      bool is_decided = false;
      std::shared_ptr<Attempt> attempt;
    };
    Stage(const Context& context, const Table& table)
        : structure(context, false), slots(table.size()) {}
    Stage(const Presolve& presolve, const Context& outer, const Table& table);
    void update_q();

    std::unique_ptr<Units> units;  ///< unless the Engine holds them
    Structure structure;
    std::vector<Slot> slots;
  };

  void reduce();
  void offer_contradictions(Incumbent& incumbent, Budget& budget);
  /// The form itself, or an earlier one that is no different.
  Form distinct(Form form) const;
  Stage& stage(Form form);
  /// Null unless the entry suits that form.
  Attempt* attempt(int index, Form form);
  void try_entry(int index, Form form, Start start, Incumbent& incumbent, Budget& budget);

  const Table& table_;
  Stage given_;
  std::unique_ptr<Chain> chain_;  // made when it is first needed
  std::unique_ptr<Stage> smallest_, plainest_;
  bool has_new_data_ = false;
  int named_links_ = 0;  // in this solve's attempts
};

}  // namespace fastpdip::detail
