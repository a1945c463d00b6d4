// Infeasibility that shows by counting. A sector with a floor needs a whole number of holdings, and
// a budget has room for only so many. The relaxation, which deals in shares, sees neither.
#pragma once

#include "outer/holdings/holdings.hpp"

namespace fastpdip::detail {

class Counting {
 public:
  explicit Counting(const Holdings& holdings);

  /// Whether some row needs more holdings than it has room for, or rows that share no variable need
  /// more than the vacancies.
  bool rules_out(const Choices& choices);

  /// The largest of the `sorted` variables that the rows of the most demanding family need.
  std::vector<char> needed(const Choices& choices, const Indices& sorted);

 private:
  int least(int row, const Choices& choices) {
    return std::max(count(row, 1, choices, false), count(row, -1, choices, false));
  }
  /// How many undecided variables the row needs, to reach its limit on this side. If it `is_room`,
  /// how many it can take without passing that limit.
  int count(int row, double side, const Choices& choices, bool is_room);

  const Holdings& holdings_;
  const SparseMatrix rows_;        // C'
  std::vector<Indices> families_;  // of rows that share no variable
  std::vector<double> loads_;
};

}  // namespace fastpdip::detail
