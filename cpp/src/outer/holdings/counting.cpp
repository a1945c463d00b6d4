#include "outer/holdings/counting.hpp"

#include "plan/incumbent.hpp"

namespace fastpdip::detail {

Counting::Counting(const Holdings& holdings)
    : holdings_(holdings), rows_(holdings.presolve.problem().C().transpose()) {
  constexpr int kMostFamilies = 8;
  std::vector<std::uint8_t> taken(holdings.size());  // a bit for each family
  families_.resize(kMostFamilies);
  for (int i = 0; i < holdings.presolve.problem().linear_rows(); ++i) {
    unsigned used = 0, family = 0;
    for (SparseMatrix::InnerIterator entry(rows_, i); entry; ++entry) used |= taken[entry.index()];
    while ((used >> family & 1U) != 0) ++family;
    if (family == kMostFamilies || !holdings.presolve.keeps(i)) continue;
    families_[family].push_back(i);
    for (SparseMatrix::InnerIterator entry(rows_, i); entry; ++entry) {
      taken[entry.index()] |= holdings.among[entry.index()] << family;
    }
  }
}

// Each variable that is counted on takes the value that loads the limit least. The undecided ones
// then come in order of that load: those that relieve it, to meet the limit, or the rest, to fill
// it.
int Counting::count(int row, double side, const Choices& choices, bool is_room) {
  double slack = side * holdings_.presolve.problem().limit(row, side), terms = std::abs(slack);
  loads_.clear();
  for (SparseMatrix::InnerIterator entry(rows_, row); entry && slack < kInfinity; ++entry) {
    const int choice = choices[entry.index()];
    const Interval range = holdings_.held(entry.index(), choice);
    const double load = side * entry.value() * (side * entry.value() > 0 ? range.from : range.to);
    if (is_undecided(choice)) {
      loads_.push_back(load);
    } else {
      slack -= load;
      terms += std::abs(load);
    }
  }
  slack += Incumbent::default_tolerance() * terms;
  if (!(slack < (is_room ? kInfinity : 0))) return is_room ? holdings_.size() : 0;
  std::sort(loads_.begin(), loads_.end());
  int taken = 0;
  for (; taken < length(loads_); ++taken) {
    if (is_room ? loads_[taken] > std::max(slack, 0.0) : slack >= 0) break;
    slack -= loads_[taken];
  }
  return taken;
}

bool Counting::rules_out(const Choices& choices) {
  const int vacancies = holdings_.vacancies(choices);
  for (const Indices& family : families_) {
    int total = 0;
    for (const int row : family) {
      const int own = least(row, choices);
      if (own > 0 && own > std::min(count(row, 1, choices, true), count(row, -1, choices, true))) {
        return true;
      }
      total += own;
    }
    if (total > vacancies) return true;
  }
  return false;
}

std::vector<char> Counting::needed(const Choices& choices, const Indices& sorted) {
  Eigen::VectorXi wanted = Eigen::VectorXi::Zero(rows_.cols()), own = wanted;
  for (const Indices& family : families_) {
    own.setZero();
    for (const int row : family) own[row] = least(row, choices);
    if (own.sum() > wanted.sum()) wanted = own;
  }
  std::vector<char> marks(holdings_.size());
  for (const int j : sorted) {
    holdings_.presolve.problem().visit_column(j, [&](int i, double /*entry*/) {
      if (wanted[i]-- > 0) marks[j] = 1;
    });
  }
  return marks;
}

}  // namespace fastpdip::detail
