// The table of methods, applied to one problem and its reduced forms.
#pragma once

#include "plan/nested.hpp"
#include "plan/table.hpp"

namespace fastpdip::detail {

class Plan {
 public:
  Plan(const Presolve& presolve, const Settings& settings, Methods methods)
      : methods_(methods), given_(presolve, settings, ordering_) {}

  /// Of the problem as it was given.
  Facts& facts() { return given_.facts; }
  /// The methods keep their factors, and the scaling and the ordering stay, where they still hold.
  void update(Change change);
  /// What the first method has shown of H, if it suits.
  Curvature curvature();

  /// Tries the table's rows in turn until the problem is settled. Returns the limit that struck.
  std::optional<Limit> follow(Start start, Incumbent& incumbent, Budget& budget);
  /// Gives a solve that ended early a point, if it has none.
  void offer_start(Incumbent& incumbent);

 private:
  /// One form of the problem, with the methods that have been made for it.
  struct Workspace {
    Workspace(const Presolve& presolve, const Settings& settings, OrderingCache& ordering)
        : facts(presolve, settings, ordering), attempts(table_of_methods().size()) {}
    void update(Change change);

    Facts facts;
    Attempts attempts;
  };

  void try_rows(Start start, Incumbent& incumbent, Budget& budget);
  void reduce();
  void offer_contradictions(Incumbent& incumbent, Budget& budget);
  Route route(Form form) const { return form == Form::given ? Route{} : chain_->route(form); }
  /// That of an earlier form, if this one is no different.
  Workspace& workspace(Form form);
  /// Null unless the row suits that form.
  Attempt* attempt(int row, Form form);
  void try_row(int row, Form form, Start start, Incumbent& incumbent, Budget& budget);

  Methods methods_;
  OrderingCache ordering_;
  Workspace given_;
  std::unique_ptr<Chain> chain_;  // made when it is first needed
  std::unique_ptr<Workspace> smallest_, structured_;
  std::optional<Change> change_;  // that `chain_` has yet to follow
  int named_links_ = 0;           // in this solve's attempts
};

}  // namespace fastpdip::detail
