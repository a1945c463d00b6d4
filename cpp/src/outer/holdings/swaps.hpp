// A tabu search over supports, which finds good answers long before the tree would.
//
// A move takes one variable in, one out, or both. A quadratic model on the present face values all
// moves at once, and only the most promising are solved. The best of those is made even if it is
// worse, and may not be undone for a while.
#pragma once

#include "outer/holdings/relaxation.hpp"

namespace fastpdip::detail {

class Swaps {
 public:
  Swaps(const Holdings& holdings, const Budget& budget)
      : holdings_(holdings), relaxation_(holdings, budget) {}

  /// Solves the QP on a support, whose choices are all decided. Returns whether its value, which
  /// becomes its bound, is under the cutoff.
  bool evaluate(Node& support, double cutoff) {
    support.bound = -kInfinity;
    return relaxation_.solve(support, cutoff) && support.bound < cutoff;
  }
  /// From an evaluated support to the next, if there is one. `best` is the best value so far.
  bool move(Node& support, double best);
  double work() const { return work_ + relaxation_.work(); }

 private:
  struct Move {
    double change;  ///< in the objective, by the model
    int out, in;    ///< -1 for none
    int choice;     ///< of the variable that comes in
  };

  bool is_tabu(const Move& move) const {
    return (move.out >= 0 && free_from_[move.out] > moves_) ||
           (move.in >= 0 && free_from_[move.in] > moves_);
  }
  Indices modelled_variables(const Node& support, int& held) const;
  Matrix penalised_rows(const Node& support, const Indices& variables, int held) const;
  std::vector<Move> promising_moves(const Node& support, double best);

  const Holdings& holdings_;
  const Problem& problem_ = holdings_.presolve.problem();
  const Choices first_choices_ = holdings_.first_choices();
  Relaxation relaxation_;
  Vector reduced_;  // Hx + q + C'y
  // The move from which each variable may change again.
  std::vector<std::int64_t> free_from_ = std::vector<std::int64_t>(holdings_.size());
  std::int64_t moves_ = 0;
  double work_ = 0;
};

}  // namespace fastpdip::detail
