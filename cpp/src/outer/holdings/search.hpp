// Branch and bound over the choices of each variable, in turns with a search by swaps. The turns go
// by counted work and never by the clock, so a search takes the same steps each time.
#pragma once

#include "outer/holdings/counting.hpp"
#include "outer/holdings/open_nodes.hpp"
#include "outer/holdings/swaps.hpp"

namespace fastpdip::detail {

class HoldingSearch {
 public:
  static constexpr double kOpenBytes = 256e6;

  /// The settings are for the QPs on the whole problem, whose answers the verifier judges.
  HoldingSearch(const Holdings& holdings, double relative_gap, const Settings& settings,
                Budget& budget, double open_bytes = kOpenBytes)
      : holdings_(holdings),
        tolerance_(settings.eps_abs, std::max(relative_gap, settings.eps_rel)),
        settings_(settings),
        budget_(budget),
        open_(open_bytes) {}

  /// An infeasible problem has a certificate only if it is so without the limits.
  Findings find();

 private:
  void search();
  void tighten_root();
  void tighten(Node& node);
  void explore(Node node);
  int branching_variable(const Node& node) const;
  void round(const Node& node, bool only_if_it_fits);
  void thin_out();
  bool swap();
  void swap_in_turn();
  double settle(const Node& support);

  double value() const {
    if (best_.status == Status::unbounded) return -kInfinity;
    return best_.has_point ? best_.quality.objective : kInfinity;
  }
  /// What another answer must beat to count as better, and the bound that closes a node.
  double to_beat() const { return closing_bound(value(), Tolerance(settings_), round_off_); }
  double cutoff() const { return closing_bound(value(), tolerance_, round_off_); }
  double bound() const;
  void end_round();

  const Holdings& holdings_;
  const Problem& problem_ = holdings_.presolve.problem();
  Tolerance tolerance_;
  const Settings& settings_;
  Budget& budget_;
  Findings best_;
  double round_off_ = 0;  // of its objective

  // The root keeps the choices that may still beat the best answer.
  Node root_{holdings_.first_choices(), Vector::Zero(holdings_.size()),
             Vector::Zero(problem_.rows())};
  OpenNodes open_;
  double bound_in_hand_ = -kInfinity, least_closed_bound_ = kInfinity;
  Relaxation relaxation_{holdings_, budget_};
  Counting counting_{holdings_};
  double undecided_ = kInfinity;  // in the root, when the diagonal part was found

  Swaps swaps_{holdings_, budget_};
  Node best_support_, last_support_;
  double work_repaid_ = 0, work_granted_ = 0;  // of the tree, and for it to the swaps
  std::int64_t idle_moves_ = 0;
};

}  // namespace fastpdip::detail
