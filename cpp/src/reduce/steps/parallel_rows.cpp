// Rows that are multiples of each other become one row with the tighter limits. So two inequalities
// become a range, or an equality.
#include <algorithm>
#include <utility>

#include "linalg/powers_of_two.hpp"
#include "linalg/random.hpp"
#include "reduce/steps/steps.hpp"

namespace fastpdip::detail {
namespace {

/// `row` is `ratio` times `leader`.
struct Multiple {
  int row, leader;
  double ratio;
};

/// Rows with equal fingerprints, each paired with the topmost of them. A fingerprint is a random
/// sum of a row's entries over its first entry, and a sample of the columns says enough of long
/// rows.
std::vector<Multiple> find_candidates(const Presolve& outer) {
  constexpr Offset kSampledPerRow = 64;
  constexpr double kOtherSign = 1.375;
  const Problem& problem = outer.problem();
  const int step = std::max<int>(1, problem.C().nonZeros() / (kSampledPerRow * problem.rows()));
  Vector first = Vector::Zero(problem.rows()), sum = first;
  for (int j = 0; j < problem.variables(); ++j) {
    const double weight = 1 + uniform(j);
    // Columns with at most two entries are always sampled. They are cheap, and a short row might
    // otherwise have no entry in the sample.
    if (step > 1 && uniform(j, 1) * step > 1 && problem.C().col(j).nonZeros() > 2) continue;
    problem.visit_column(j, [&](int i, double value) {
      if (first[i] == 0) first[i] = value;
      // Signs count relative to the first entry's, and by a factor, so that nothing cancels.
      sum[i] += weight * std::abs(value) * ((value > 0) == (first[i] > 0) ? 1 : kOtherSign);
    });
  }
  // An open hash table of leaders. Fingerprints that differ by round-off almost always agree in
  // all but their last 16 bits, and a pair that is missed costs only time.
  const auto key_of = [&](int i) {
    return static_cast<std::uint64_t>(bits_of(sum[i] / std::abs(first[i]) + outer.entries(i))) >>
           16U;
  };
  std::size_t slots = 4;
  while (slots < 2 * static_cast<std::size_t>(outer.kept_rows())) slots *= 2;
  Indices leaders(slots, -1);
  std::vector<Multiple> candidates;
  for (int i = 0; i < problem.linear_rows(); ++i) {
    if (!outer.keeps(i) || first[i] == 0) continue;
    const std::uint64_t key = key_of(i);
    std::size_t slot = (key * 0x9E3779B97F4A7C15U >> 32U) & (slots - 1);
    while (leaders[slot] >= 0 && key_of(leaders[slot]) != key) slot = (slot + 1) & (slots - 1);
    const int leader = leaders[slot];
    if (leader < 0) {
      leaders[slot] = i;
    } else if (outer.entries(i) == outer.entries(leader)) {
      candidates.push_back({i, leader, first[i] / first[leader]});
    }
  }
  return candidates;
}

/// Keeps the candidates that agree with their leaders in every entry, but for round-off.
void confirm(const Problem& problem, std::vector<Multiple>& candidates) {
  std::vector<Multiple*> of_row(problem.rows(), nullptr);
  for (Multiple& each : candidates) of_row[each.row] = &each;
  std::vector<std::pair<int, double>> last_entry(problem.rows(), {-1, 0});  // of each row so far
  for (int j = 0; j < problem.variables(); ++j) {
    problem.visit_column(j, [&](int i, double value) {
      last_entry[i] = {j, value};
      Multiple* each = of_row[i];
      if (each == nullptr) return;
      const auto [column, entry] = last_entry[each->leader];
      if (column != j || std::abs(value - each->ratio * entry) > 8 * kEpsilon * std::abs(value)) {
        each->ratio = 0;
      }
    });
  }
  candidates.erase(std::remove_if(candidates.begin(), candidates.end(),
                                  [](Multiple each) { return each.ratio == 0; }),
                   candidates.end());
}

class ParallelRows final : public Reduction {
 public:
  struct Source : Multiple {
    bool sets_lower, sets_upper;
  };

  ParallelRows(VariableMap map, std::vector<Source> merged)
      : Reduction(std::move(map)), merged_(std::move(merged)) {}

 private:
  // A multiplier belongs to the row that was the last to tighten its limit.
  void restore_multipliers(const Vector& /*u*/, const Vector& /*x*/, const Vector& /*gradient*/,
                           Multipliers& multipliers) const override {
    Vector& y = multipliers.y;
    for (auto each = merged_.rbegin(); each != merged_.rend(); ++each) {
      if (y[each->leader] > 0 ? each->sets_upper : each->sets_lower) {
        y[each->row] = std::exchange(y[each->leader], 0.0) / each->ratio + 0.0;
      }
    }
  }

  void gather_multipliers(Vector& y) const override {
    for (const Source& each : merged_) y[each.leader] += each.ratio * y[each.row];
  }

  std::vector<Source> merged_;
};

}  // namespace

std::unique_ptr<Reduction> merge_parallel_rows(const Presolve& outer) {
  const Problem& problem = outer.problem();
  if (problem.linear_rows() < 2 || problem.has_groups()) return nullptr;
  std::vector<Multiple> multiples = find_candidates(outer);
  if (multiples.empty()) return nullptr;
  confirm(problem, multiples);
  VariableMap map(outer);
  std::vector<ParallelRows::Source> merged;
  for (const Multiple& each : multiples) {
    const double a = problem.lower[each.row] / each.ratio, b = problem.upper[each.row] / each.ratio;
    double &lower = map.lower[each.leader], &upper = map.upper[each.leader];
    const double low = std::max(lower, std::min(a, b)), high = std::min(upper, std::max(a, b));
    const bool meet = std::abs(high - low) <= 8 * kEpsilon * std::abs(high) && std::isfinite(high);
    // Rows whose limits cross stay apart, since the proof of that needs both.
    if (low > high && !meet) continue;
    merged.push_back({each, low > lower, high < upper});
    lower = meet ? high : low;
    upper = high;
    map.keeps[each.row] = 0;
  }
  if (merged.empty()) return nullptr;
  map.select_all_but({});
  return std::make_unique<ParallelRows>(std::move(map), std::move(merged));
}

}  // namespace fastpdip::detail
