#include "methods/active_set/dual_newton.hpp"

#include <algorithm>
#include <utility>

#include "kkt/sparse_kkt.hpp"
#include "linalg/dense.hpp"
#include "linalg/kernels.hpp"
#include "runtime/memory.hpp"
#include "runtime/threads.hpp"

namespace fastpdip::detail {
namespace {

// Levenberg damping adds max(kDualDamping * error, kLeastDualDamping) * row_scale_[i] to row i's
// diagonal, where row_scale_[i] is the mean of C_ij^2 / d_j over the row. The error is the largest
// relative residual, as `measure` returns it.
constexpr double kDualDamping = 0.1, kLeastDualDamping = 1e-7;
// The iteration ends at an error under `kExactError`, or under `kSmallError` if the last step did
// not reduce the error tenfold.
constexpr double kExactError = 4e-15, kSmallError = 1e-10;
constexpr double kNearError = 1e-3;  // from here on the proximal centres follow x
constexpr double kShortStep = 0.01, kFlatSlope = 0.01, kWidening = 8;
constexpr int kMostTrials = 30, kMostDualSteps = 120;

}  // namespace

DualNewton::DualNewton(Facts& facts)
    : FaceAttempt(facts), low_rank_(as_low_rank(problem_.H())), most_work_(facts.most_work()) {
  inverse_d_ = (low_rank_ != nullptr ? low_rank_->d() : problem_.H().diagonal())
                   .cwiseMax(kTiny)
                   .cwiseInverse();
  Vector counts = Vector::Constant(problem_.rows(), kTiny);
  row_scale_.setZero(problem_.rows());
  for (int j = 0; j < problem_.variables(); ++j) {
    if (presolve_.is_fixed(j)) continue;
    if (problem_.H().diagonal()[j] == 0) {
      linear_.push_back(j);
      continue;
    }
    problem_.visit_column(j, [&](int i, double value) {
      row_scale_[i] += value * value * inverse_d_[j];
      ++counts[i];
    });
  }
  weigh_linear_variables();
  row_scale_.array() /= counts.array();
}

// A linear variable gets the proximal weight d_j = kProximalShare * sum_i C_ij^2 / s_i. Here
// s_i is the sum of C_ik^2 / d_k over the other variables, which `row_scale_` holds at this point.
// The sum over i estimates the objective's curvature in x_j when those variables keep the rows
// satisfied.
void DualNewton::weigh_linear_variables() {
  const double typical = problem_.H().diagonal().mean();
  for (const int j : linear_) {
    double curvature = 0;
    problem_.visit_column(j, [&](int i, double value) {
      if (presolve_.keeps(i) && row_scale_[i] > 0) curvature += value * value / row_scale_[i];
    });
    inverse_d_[j] = 1 / (kProximalShare * (curvature > 0 ? curvature : typical));
  }
}

// Moves each proximal centre to x_j, unless the relative move is at most `kSmallError`. Returns
// whether any centre moved.
bool DualNewton::move_centres() {
  bool has_moved = false;
  for (int k = 0; k < length(linear_); ++k) {
    const int j = linear_[k];
    const double move = point_.x[j] - centres_[k];
    if (std::abs(move) <= kSmallError * std::abs(centres_[k])) continue;
    has_moved = true;
    centres_[k] += move;
    cost_[j] -= move / inverse_d_[j];
  }
  return has_moved;
}

void DualNewton::multiply_transposed(const Vector& multipliers, Vector& transposed_product) {
  const int n = problem_.variables(), r = rank();
  transposed_product.resize(n);
  problem_.multiply_transposed(multipliers, transposed_product);
  work_ += 2.0 * static_cast<double>(problem_.C().nonZeros()) + (r + 40.0) * n;
  if (r == 0) return;
  factor_part_.resize(n);
  parallel_ranges(parts_for(2.0 * r * n), n, [&](int, int begin, int end) {
    kernels().dot_columns(r, end - begin, low_rank_->loadings().data() + Offset{begin} * r, r,
                          multipliers.data() + problem_.rows(), factor_part_.data() + begin);
  });
  transposed_product += factor_part_;
}

// Sets x from the multipliers, and `residual_` to the dual gradient: Cx minus the active limit for
// each row, then F'x - t. Returns the largest ratio of a residual to the sum of its absolute terms.
double DualNewton::measure() {
  const int m = problem_.rows(), r = rank();
  Vector& x = point_.x;
  x = (-cost_.cwiseProduct(inverse_d_)).cwiseMax(presolve_.lb()).cwiseMin(presolve_.ub());
  residual_.setZero(m + r);
  terms_.setConstant(m + r, kTiny);
  free_.clear();
  for (int j = 0; j < length(x); ++j) {
    if (x[j] == 0 && !(presolve_.lb()[j] < 0 && presolve_.ub()[j] > 0)) continue;
    if (x[j] > presolve_.lb()[j] && x[j] < presolve_.ub()[j]) free_.push_back(j);
    problem_.visit_column(j, [&](int i, double value) {
      residual_[i] += value * x[j];
      terms_[i] += std::abs(value * x[j]);
    });
    if (r == 0) continue;
    residual_.tail(r) += x[j] * low_rank_->loadings().col(j);
    terms_.tail(r) += std::abs(x[j]) * low_rank_->loadings().col(j).cwiseAbs();
  }
  point_.activity = residual_.head(m);
  residual_.tail(r) -= dual_.tail(r);
  newton_rows_.clear();
  place_.assign(m + r, -1);
  for (int i = 0; i < m + r; ++i) {
    if (i < m) {
      const double low = problem_.lower[i], high = problem_.upper[i], activity = residual_[i];
      const double limit = dual_[i] > 0   ? high
                           : dual_[i] < 0 ? low
                                          : std::min(std::max(activity, low), high);
      residual_[i] = presolve_.keeps(i) ? activity - limit : 0;
      terms_[i] += std::abs(limit);
      if (!presolve_.keeps(i) || (dual_[i] == 0 && residual_[i] == 0 && low < high)) continue;
    }
    place_[i] = length(newton_rows_);
    newton_rows_.push_back(i);
  }
  return largest(residual_.cwiseQuotient(terms_));
}

// The sign that the multiplier of row i must keep in this step: its own, or that of the row's
// violation if it is zero. It is zero for an equality or a factor, whose multiplier has any sign.
int DualNewton::required_sign(int i) const {
  if (i >= problem_.rows() || problem_.lower[i] >= problem_.upper[i]) return 0;
  return (dual_[i] != 0 ? dual_[i] : residual_[i]) > 0 ? 1 : -1;
}

// The lower triangle of the sum of u u' over the free variables, where u is the variable's column
// of [C; F'] in the Newton rows, divided by sqrt(d_j).
void DualNewton::form_gram(Block gram) {
  const int size = length(newton_rows_), r = rank();
  for (int k = 0; k < size; ++k) std::fill_n(&gram(0, k), size, 0.0);
  const auto scaled_column = [&](int k, Eigen::Ref<Vector> u) {
    const double root = std::sqrt(inverse_d_[free_[k]]);
    problem_.visit_column(free_[k], [&](int i, double value) {
      if (place_[i] >= 0) u[place_[i]] = root * value;
    });
    if (r > 0) u.tail(r) = root * low_rank_->loadings().col(free_[k]);
  };
  add_gram(length(free_), scaled_column, gram);
  work_ += size * (size / 12.0 + 8) * length(free_);
}

// Maximises the quadratic model of the dual function over the multipliers that keep their signs. A
// Newton step that is clipped afterwards can jam: when rows are nearly dependent, it takes two
// multipliers far across zero in opposite directions, and clipping one of them spoils the ascent.
bool DualNewton::solve_densely() {
  const int size = length(newton_rows_);
  if (!fits_in_memory(8.0 * size * (6 * size + kPanelColumns))) return false;
  model_.resize(size);
  const Block K = model_.matrix();
  form_gram(K);
  for (int k = 0; k < size; ++k) {
    const int i = newton_rows_[k], sign = required_sign(i);
    model_.least_pivot[k] = 16 * kEpsilon * K(k, k);
    K(k, k) += damping_[k];
    model_.lb[k] = sign > 0 ? -dual_[i] : -kInfinity;
    model_.ub[k] = sign < 0 ? -dual_[i] : kInfinity;
  }
  model_.x.setZero();
  model_.gradient = -rhs_;
  model_.noise = kEpsilon * terms_(newton_rows_);
  model_.block_failures_allowed = 1;
  const double work_before = model_.work();
  model_.begin();
  model_.minimise(work_before + most_work_ - work_);
  work_ += model_.work() - work_before;
  rhs_ = model_.x;
  return model_.is_factored() && rhs_.allFinite();
}

bool DualNewton::solve_sparsely() {
  // The Newton matrix is the sum of u u' over the free variables' scaled columns u. A column with k
  // entries would add k^2 entries, so a long one stays a factor.
  constexpr int kLongColumn = 30;
  const int size = length(newton_rows_);
  SparseMatrix columns(size, length(free_));
  Triplets border_entries;
  int long_columns = 0;
  for (int k = 0; k < length(free_); ++k) {
    columns.startVec(k);
    const double root = std::sqrt(inverse_d_[free_[k]]);
    const bool is_long = problem_.C().col(free_[k]).nonZeros() > kLongColumn;
    problem_.visit_column(free_[k], [&](int i, double value) {
      if (place_[i] < 0) return;
      if (is_long) {
        border_entries.emplace_back(long_columns, place_[i], root * value);
      } else {
        columns.insertBack(place_[i], k) = root * value;
      }
    });
    long_columns += static_cast<int>(is_long);
  }
  columns.finalize();
  SparseSplit gram{columns * SparseMatrix(columns.transpose()), {long_columns, size}};
  gram.loadings.setFromTriplets(border_entries.begin(), border_entries.end());
  OrderingCache ordering;
  SparseKkt factor(gram, SparseMatrix(0, size), ordering);
  work_ += factor.factor_cost() + ordering_cost(static_cast<double>(gram.sparse.nonZeros()));
  const Vector diagonal = damping_ + 16 * kEpsilon * gram.sparse.diagonal();
  if (work_ > most_work_ || !factor.fits() || !factor.factor(diagonal)) return false;
  factor.apply(Vector(rhs_), rhs_);
  return true;
}

// Returns the longest step at which no inequality's multiplier changes sign. That is at least 1
// after `solve_densely`, but `solve_sparsely` ignores the signs. If it is under `kShortStep`, the
// multipliers that a full step would take across zero are aimed at zero instead. Where the result
// is still an ascent direction, it replaces `direction_` and the step may be 1.
double DualNewton::longest_step() {
  Vector stopped = direction_;
  double longest = kInfinity;
  for (int i = 0; i < problem_.rows(); ++i) {
    if (required_sign(i) * direction_[i] >= 0) continue;
    if (dual_[i] == 0) stopped[i] = direction_[i] = 0;
    if (dual_[i] == 0) continue;
    longest = std::min(longest, -dual_[i] / direction_[i]);
    if (std::abs(direction_[i]) > std::abs(dual_[i])) stopped[i] = -dual_[i];
  }
  if (longest >= kShortStep || stopped.dot(residual_) <= 0) return longest;
  direction_ = stopped;
  return 1;
}

// Line search. The dual function's slope along the direction is piecewise linear and nonincreasing,
// and a safeguarded Newton iteration finds its zero. Returns infinity if no limit is reached and
// the slope stays positive, which suggests that the dual is unbounded and the rows are infeasible.
double DualNewton::search(double longest) {
  const double first_slope = direction_.dot(residual_),
               bend = direction_.tail(rank()).squaredNorm();
  const Vector &lb = presolve_.lb(), &ub = presolve_.ub();
  double low = 0, high = kInfinity, step = std::min(1.0, longest), listed = 0;
  for (int trial = 0; trial < kMostTrials; ++trial) {
    if (step > listed) {
      listed = step;
      movers_.clear();
      for (int j = 0; j < length(cost_); ++j) {
        const double from = -cost_[j] * inverse_d_[j], rate = -cost_change_[j] * inverse_d_[j],
                     to = from + step * rate;
        if (std::max(from, to) > lb[j] && std::min(from, to) < ub[j]) {
          movers_.push_back({from, rate, lb[j], ub[j], cost_change_[j]});
        }
      }
    }
    double slope = first_slope - step * bend, curvature = bend;
    for (const Mover& each : movers_) {
      const double start = std::clamp(each.from, each.lb, each.ub),
                   move = each.from - start + step * each.rate;
      const double taken = std::clamp(move, each.lb - start, each.ub - start);
      slope += each.weight * taken;
      curvature -= taken == move ? each.weight * each.rate : 0;
    }
    work_ += 10.0 * length(movers_);
    if (std::abs(slope) <= kFlatSlope * first_slope || (slope > 0 && step >= longest)) return step;
    (slope > 0 ? low : high) = step;
    const double newton = step + slope / curvature,
                 ceiling = std::min({high, kWidening * step, longest});
    step = newton > low && newton < ceiling ? newton
           : std::isinf(high)               ? ceiling
                                            : (low + high) / 2;
  }
  return std::isinf(high) ? kInfinity : step;
}

Figures DualNewton::figures() const {
  const int m = problem_.rows();
  const Vector& x = point_.x;
  const double quadratic =
      x.cwiseAbs2().dot(low_rank_ != nullptr ? low_rank_->d() : problem_.H().diagonal()) +
      (dual_ + residual_).tail(rank()).squaredNorm();
  const double violation = largest(
      (point_.activity - problem_.upper).cwiseMax(problem_.lower - point_.activity).cwiseMax(0));
  return {problem_.constant + quadratic / 2 + problem_.q.dot(x),
          std::abs(dual_.head(m).dot(residual_.head(m))) + residual_.tail(rank()).squaredNorm() / 2,
          violation, 0, 0};
}

double DualNewton::start_from(const Solution* guess) {
  dual_.setZero(problem_.rows() + rank());
  cost_ = problem_.q;
  centres_ = guess != nullptr ? Vector(guess->x(linear_)) : Vector::Zero(length(linear_));
  cost_(linear_) -= centres_.cwiseQuotient(inverse_d_(linear_));
  if (guess == nullptr) return measure();
  for (int i = 0; i < problem_.rows(); ++i) {
    const double y = guess->y[i];
    if (presolve_.keeps(i) && std::isfinite(problem_.limit(i, y))) {
      dual_[i] = y;
    }
  }
  if (rank() > 0) dual_.tail(rank()) = low_rank_->loadings() * guess->x;
  multiply_transposed(dual_, cost_change_);
  cost_ += cost_change_;
  const double error = measure();
  return free_.empty() ? 1 : error;
}

void DualNewton::run(Start start, Incumbent& incumbent, Budget& budget) {
  const int m = problem_.rows();
  work_ = 0;
  double error = start_from(start.guess), last_error = kInfinity;
  if (start.guess != nullptr && error > kFarOff) error = start_from(nullptr);
  has_point_ = true;
  for (int steps = 0; steps < kMostDualSteps && work_ < most_work_ && budget.has_spare_iterations();
       ++steps) {
    if (error < kNearError && move_centres()) {
      error = measure();
      last_error = kInfinity;
      if (error < kExactError) continue;
    }
    if (incumbent.wants_early(error) && offer(incumbent)) return;
    if (error < kExactError || (error < kSmallError && error > last_error / 10)) break;
    budget.begin_iteration();
    const double size = length(newton_rows_),
                 damping = std::max(kDualDamping * error, kLeastDualDamping);
    rhs_ = residual_(newton_rows_);
    damping_.setOnes(rhs_.size());
    for (int k = 0; k < length(newton_rows_) - rank(); ++k) {
      damping_[k] = damping * row_scale_[newton_rows_[k]];
    }
    const double entries = static_cast<double>(problem_.C().nonZeros()) / problem_.variables();
    const double dense_cost = cholesky_cost(size) + size * size / 12 * length(free_);
    const bool is_sparse = rank() == 0 && (ordering_cost(size) +
                                           10 * entries * entries * length(free_)) < dense_cost / 4;
    if (!(is_sparse ? solve_sparsely() : dense_cost < most_work_ && solve_densely())) break;
    direction_.setZero(dual_.size());
    direction_(newton_rows_) = rhs_;
    const double longest = longest_step();
    multiply_transposed(direction_, cost_change_);
    const double step = search(longest);
    if (!std::isfinite(step)) {
      return incumbent.offer_farkas(direction_.head(m), point_.plausible_sizes(), kActiveSetSource);
    }
    dual_ = ((dual_ + step * direction_).array().abs() <= 2 * kEpsilon * dual_.array().abs())
                .select(0, dual_ + step * direction_);
    cost_ += step * cost_change_;
    last_error = std::exchange(error, measure());
    budget.end_iteration(figures(), true);
    // Gives up if the largest relative residual did not change. That happens in a network, where a
    // step changes only the rows next to the free variables, so a long path would need many steps.
    if (error == last_error) break;
  }
  has_point_ = error >= kSmallError && error < kFarOff;
  if (error < kSmallError) offer(incumbent);
}

bool DualNewton::offer(Incumbent& incumbent) {
  point_.y = dual_.head(problem_.rows());
  point_.product.resize(point_.x.size());
  problem_.H().multiply(point_.x.data(), point_.product.data());
  point_.price(problem_);
  return incumbent.offer(point_, kActiveSetSource).passes();
}

}  // namespace fastpdip::detail
