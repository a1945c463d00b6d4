#include "outer/holdings/swaps.hpp"

#include "linalg/dense.hpp"
#include "linalg/random.hpp"

namespace fastpdip::detail {
namespace {

constexpr int kMostModelled = 500;  // variables that are held, and as many that are not
constexpr int kMovesSolved = 32;

}  // namespace

// First the `held` variables that have curvature or limits, then those most likely to come in.
Indices Swaps::modelled_variables(const Node& support, int& held) const {
  Indices variables, others;
  Vector scores(holdings_.size());
  for (int j = 0; j < holdings_.size(); ++j) {
    const int signs = first_choices_[j] & kHeld;
    const double gain = signs == kHeld   ? std::abs(reduced_[j])
                        : signs == kLong ? -reduced_[j]
                                         : reduced_[j];
    scores[j] = gain / (problem_.hessian->root[j] + kTiny);
    if (signs == 0 || (holdings_.among[j] == 0 && problem_.is_linear(j))) continue;
    (support.choices[j] == kZero ? others : variables).push_back(j);
  }
  held = length(variables);
  keep_highest(others, kMostModelled, scores);
  variables.insert(variables.end(), others.begin(), others.end());
  return variables;
}

// The model is H + BB'. B has a column for each active row that no linear variable can relieve,
// with a weight that holds an equality, and only discourages moves across an inequality.
Matrix Swaps::penalised_rows(const Node& support, const Indices& variables, int held) const {
  constexpr double kEqualityWeight = 1e4;
  Vector y = support.y;
  for (int j = 0; j < holdings_.size(); ++j) {
    if (holdings_.among[j] != 0 || !problem_.is_linear(j)) continue;
    problem_.visit_column(j, [&](int i, double /*entry*/) { y[i] = 0; });
  }
  Indices active;
  for (int i = 0; i < problem_.linear_rows() && length(active) < held; ++i) {
    if (y[i] != 0) active.push_back(i);
  }
  SparseMatrix rows;
  cut_out(problem_.C(), active, {variables, {}}, rows);
  Matrix B = rows.transpose();
  const double curvature = problem_.H().diagonal()(variables).cwiseAbs().mean();
  for (int k = 0; k < length(active); ++k) {
    const bool is_equality = holdings_.presolve.is_equality(holdings_.size() + active[k]);
    B.col(k) *=
        std::sqrt((is_equality ? kEqualityWeight : 1) * curvature) / (B.col(k).norm() + kTiny);
  }
  return B;
}

// With V the inverse of the model on the held variables, j comes in at the value v for a cost of
// g_j v + s_j v^2 / 2, and moves the others by -w_j v. Taking i from there to zero then costs
// (x_i - w_ij v)^2 / 2 V_ii, less what its bound was costing.
std::vector<Swaps::Move> Swaps::promising_moves(const Node& support, double best) {
  problem_.multiply_transposed(support.y, reduced_.setZero(holdings_.size()));
  reduced_ += problem_.H().times(support.x) + problem_.q;
  int count = 0;
  const Indices variables = modelled_variables(support, count),
                held(variables.begin(), variables.begin() + count);
  work_ += (2.0 * count + 20) * (count + 1) * (length(variables) + 1);
  Runtime::poll();
  if (count == 0 || count > kMostModelled) return {};
  const Matrix B = penalised_rows(support, variables, count);
  const Vector diagonal = problem_.H().diagonal()(variables) + B.rowwise().squaredNorm();
  Matrix M(variables.size(), count), panel(2 * count, count);
  for (int k = 0; k < count; ++k) {
    problem_.H().gather(held[k], variables.data(), length(variables), M.col(k).data());
  }
  M += B * B.topRows(count).transpose();
  panel << M.topRows(count), Matrix::Identity(count, count);
  panel.diagonal().array() += kClearPivot * largest(diagonal) + kTiny;
  if (!factor_and_invert(whole(panel))) return {};
  const Matrix root = panel.bottomRows(count), half = M * root, W = root * half.transpose();
  const Vector stiffness = root.rowwise().squaredNorm().cwiseInverse();
  std::vector<Move> moves;
  const auto is_better = [](const Move& a, const Move& b) { return a.change < b.change; };
  const auto consider = [&](Move move) {
    if (!(move.change < (length(moves) == kMovesSolved ? moves.back().change : kInfinity))) return;
    if (move.out >= 0 && !is_undecided(first_choices_[move.out])) return;
    if (is_tabu(move) && !(support.bound + move.change < best)) return;
    moves.insert(std::upper_bound(moves.begin(), moves.end(), move, is_better), move);
    if (length(moves) > kMovesSolved) moves.pop_back();
  };
  const Vector x = support.x(held), relief = -x.cwiseProduct(reduced_(held));
  Move addition{kInfinity, -1, -1, 0};  // only one, since rows that the model misjudges may bar all
  const bool has_vacancy = holdings_.vacancies(support.choices) > 0;
  for (int i = 0; i < count; ++i) {
    consider({relief[i] + stiffness[i] * x[i] * x[i] / 2, held[i], -1, 0});
  }
  for (int k = count; k < length(variables); ++k) {
    const int j = variables[k], choice = holdings_.holding(j, first_choices_[j], -reduced_[j]);
    const Interval range = holdings_.held(j, choice);
    const double g = reduced_[j], s = std::max(diagonal[k] - half.row(k).squaredNorm(), kTiny);
    const double alone = range.nearest(-g / s), change = alone * (g + s * alone / 2);
    if (has_vacancy && change < addition.change && free_from_[j] <= moves_) {
      addition = {change, -1, j, choice};
    }
    for (int i = 0; i < count; ++i) {
      const double w = W(i, k), pull = stiffness[i] * w;
      const double v = range.nearest((pull * x[i] - g) / (s + pull * w)), left = x[i] - w * v;
      consider(
          {v * (g + s * v / 2) + stiffness[i] * left * left / 2 + relief[i], held[i], j, choice});
    }
  }
  consider(addition);
  return moves;
}

bool Swaps::move(Node& support, double best) {
  constexpr int kLongestTabu = 8;
  Node next{{}, {}, {}, 0, kInfinity};
  Move made{};
  for (const Move& each : promising_moves(support, best)) {
    if (support.bound + each.change >= next.bound || next.bound < support.bound) break;
    Node trial = support;
    if (each.out >= 0) trial.choices[each.out] = kZero;
    if (each.in >= 0) trial.choices[each.in] = each.choice;
    if (each.in >= 0 && each.out >= 0) trial.x[each.in] = support.x[each.out];
    if (!evaluate(trial, is_tabu(each) ? std::min(next.bound, best) : next.bound)) continue;
    next = std::move(trial);
    made = each;
  }
  ++moves_;
  if (next.bound == kInfinity) return false;
  const int held = holdings_.max_count - holdings_.vacancies(next.choices);
  if (made.out >= 0) {
    free_from_[made.out] = moves_ + 2 + static_cast<int>(uniform(moves_) * kLongestTabu);
  }
  if (made.in >= 0) {
    free_from_[made.in] = moves_ + 1 + static_cast<int>(uniform(moves_, 1) * held / 3);
  }
  support = std::move(next);
  return true;
}

}  // namespace fastpdip::detail
