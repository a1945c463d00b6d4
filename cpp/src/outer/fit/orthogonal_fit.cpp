#include "outer/fit/orthogonal_fit.hpp"

#include <algorithm>
#include <utility>

#include "runtime/memory.hpp"

namespace fastpdip::detail {
namespace {

// Limits in multiply-adds: on the QR factorisation of R, which cannot be interrupted, and on all
// the steps of one `finish`.
constexpr double kMostQrWork = 3e9, kMostFinishWork = 2e10;
// Columns are scaled to a length near one, so a smaller pivot marks a dependent column.
constexpr double kLeastQrPivot = 16 * kEpsilon;

int count_clear_pivots(const Eigen::ColPivHouseholderQR<Matrix>& qr) {
  return static_cast<int>((qr.matrixQR().diagonal().array().abs() > kLeastQrPivot).count());
}

/// The least-squares solution in the leading independent columns. `v` is left as its residual.
Vector solve_and_project(const Eigen::ColPivHouseholderQR<Matrix>& qr, Vector& v) {
  const int rank = count_clear_pivots(qr);
  v.applyOnTheLeft(qr.householderQ().transpose());
  Vector solution = Vector::Zero(qr.cols());
  solution.head(rank) =
      qr.matrixQR().topLeftCorner(rank, rank).triangularView<Eigen::Upper>().solve(v.head(rank));
  v.head(rank).setZero();
  v.applyOnTheLeft(qr.householderQ());
  return qr.colsPermutation() * solution;
}

}  // namespace

bool ScaledQr::is_affordable(const DataMatrix& R) {
  const double entries = 1.0 * R.rows() * R.columns();
  return entries * std::min(R.rows(), R.columns()) <= kMostQrWork && fits_in_memory(32 * entries);
}

ScaledQr::ScaledQr(const DataMatrix& R) {
  Matrix scaled = R.to_dense();
  units = scaled.colwise().norm();
  units = (units.array() > 0).select(units.cwiseInverse(), 1);
  // Powers of two, so that a variable on a bound is still on it after scaling.
  units = units.unaryExpr([](double unit) { return std::ldexp(1.0, std::ilogb(unit)); });
  scaled.array().rowwise() *= units.transpose().array();
  const Vector sizes = scaled.cwiseAbs().rowwise().maxCoeff();
  order = first_indices(R.rows());
  std::sort(order.begin(), order.end(),
            [&](int a, int b) { return sizes[a] == sizes[b] ? a < b : sizes[a] > sizes[b]; });
  qr.compute(scaled(order, Eigen::indexing::all));
  T = qr.matrixQR().topRows(std::min(R.rows(), R.columns())).triangularView<Eigen::Upper>();
}

OrthogonalFit::OrthogonalFit(const ScaledQr& R, const Presolve& presolve)
    : R_(R), presolve_(presolve) {
  const Problem& problem = presolve.problem();
  for (int i = 0; i < problem.linear_rows(); ++i) {
    if (presolve.keeps(i)) rows_.push_back(i);
  }
  C_ = Matrix(problem.C())(rows_, Eigen::indexing::all) * R.units.asDiagonal();
  row_scales_ = C_.rowwise().norm().cwiseInverse();
  C_.array().colwise() *= row_scales_.array();
  const auto stacked = [&](const Vector& bounds, const Vector& limits) {
    Vector all(bounds.size() + row_scales_.size());
    all.head(bounds.size()) = bounds.cwiseQuotient(R.units);
    all.tail(row_scales_.size()) = limits(rows_).cwiseProduct(row_scales_);
    return all;
  };
  lower_ = stacked(presolve.lb(), problem.lower);
  upper_ = stacked(presolve.ub(), problem.upper);
}

void OrthogonalFit::hold_active_constraints(const Solution& point) {
  const int n = length(point.x);
  u_ = point.x.cwiseQuotient(R_.units).cwiseMax(lower_.head(n)).cwiseMin(upper_.head(n));
  side_.assign(lower_.size(), 0);
  must_stay_held_.assign(lower_.size(), 0);
  for (int j = 0; j < n; ++j) side_[j] = u_[j] == upper_[j] ? 1 : u_[j] == lower_[j] ? -1 : 0;
  for (int k = 0; k < length(rows_); ++k) {
    const double y = point.y[rows_[k]];
    side_[n + k] = y > 0 || lower_[n + k] >= upper_[n + k] ? 1 : y < 0 ? -1 : 0;
    if (std::isinf(limit(n + k))) side_[n + k] = 0;
  }
}

// The step is the shortest one onto the held rows, plus the best one in their null space.
Vector OrthogonalFit::step_to_face_optimum() {
  const int n = length(u_);
  free_.clear();
  held_rows_.clear();
  for (int c = 0; c < length(side_); ++c) {
    if (c < n && side_[c] == 0) free_.push_back(c);
    if (c >= n && side_[c] != 0) held_rows_.push_back(c - n);
  }
  const int count = length(free_);
  const bool has_rows = count > 0 && !held_rows_.empty();
  Matrix columns = R_.T(Eigen::indexing::all, free_);
  Vector move = Vector::Zero(count);  // in the basis of `held_`, if there are rows
  int rank = 0;
  if (has_rows) {
    held_.compute(C_(held_rows_, free_).transpose());
    rank = count_clear_pivots(held_);
    for (int k = 0; k < rank; ++k) {
      const int row = held_rows_[held_.colsPermutation().indices()[k]];
      move[k] = (limit(n + row) - C_.row(row).dot(u_) -
                 held_.matrixQR().col(k).head(k).dot(move.head(k))) /
                held_.matrixQR()(k, k);
    }
    columns.applyOnTheRight(held_.householderQ());
  }
  face_residual_ = R_.T * u_ - target_.head(R_.T.rows()) + columns.leftCols(rank) * move.head(rank);
  if (count > rank) {
    const Eigen::ColPivHouseholderQR<Matrix> qr(Matrix(columns.rightCols(count - rank)));
    move.tail(count - rank) = -solve_and_project(qr, face_residual_);
  }
  if (has_rows) move.applyOnTheLeft(held_.householderQ());
  work_ += 1.0 * count * count * static_cast<double>(R_.T.rows() + length(held_rows_));
  Vector step = Vector::Zero(n);
  step(free_) = move;
  return step;
}

// Moves along `step` until a constraint blocks, and adds that constraint to the working set.
// Returns true if the full step was taken.
bool OrthogonalFit::advance(const Vector& step) {
  const int n = length(u_);
  const Vector activity = C_ * u_, change = C_ * step;
  // A row that depends on the held ones changes by round-off alone.
  const double noise = kLeastQrPivot * (step.norm() + u_.norm());
  double share = 1;
  int blocker = -1;
  for (int c = 0; c < length(side_); ++c) {
    const double value = c < n ? u_[c] : activity[c - n], rate = c < n ? step[c] : change[c - n];
    if (side_[c] != 0 || std::abs(rate) <= (c < n ? 0 : noise)) continue;
    const double reach = std::max(0.0, ((rate > 0 ? upper_ : lower_)[c] - value) / rate);
    if (reach >= share) continue;
    share = reach;
    blocker = c;
  }
  u_ = (u_ + share * step).cwiseMax(lower_.head(n)).cwiseMin(upper_.head(n));
  const int released = std::exchange(released_, -1);
  if (share > 0 && released >= 0) must_stay_held_.assign(must_stay_held_.size(), 0);
  if (blocker < 0) return true;
  side_[blocker] = (blocker < n ? step[blocker] : change[blocker - n]) > 0 ? 1 : -1;
  if (blocker < n) u_[blocker] = limit(blocker);
  if (blocker == released && share == 0) must_stay_held_[blocker] = 1;
  return false;
}

// Computes the multipliers, and returns the held constraint whose multiplier has the most wrong
// sign, or -1. The gradient is T' times the projected residual r, whose round-off is proportional
// to |r| and not to |target|. So the small gradient along a nearly dependent column is still
// resolved.
int OrthogonalFit::find_wrong_multiplier() {
  const int n = length(u_);
  if (face_residual_.norm() <= kEpsilon * (target_.norm() + u_.norm())) face_residual_.setZero();
  const Vector gradient = R_.T.transpose() * face_residual_;
  Vector y = Vector::Zero(length(rows_));
  if (!free_.empty() && !held_rows_.empty()) {
    Vector unbalanced = -gradient(free_);
    y(held_rows_) = solve_and_project(held_, unbalanced);
  }
  multipliers_.resize(lower_.size());
  multipliers_.head(n) = -(gradient + C_.transpose() * y);
  multipliers_.tail(y.size()) = y;
  double worst = kLeastQrPivot * (face_residual_.norm() + y.norm());
  int wrong = -1;
  for (int c = 0; c < length(side_); ++c) {
    const double inward = lower_[c] < upper_[c] ? -side_[c] * multipliers_[c] : 0;
    if (side_[c] == 0 || inward > 0) multipliers_[c] = 0;
    if (inward <= worst || must_stay_held_[c] != 0) continue;
    worst = inward;
    wrong = c;
  }
  return wrong;
}

bool OrthogonalFit::finish(const Vector& target, Solution& point, Budget& budget) {
  const int n = length(point.x);
  target_ = R_.qr.householderQ().transpose() * Vector(target(R_.order));
  hold_active_constraints(point);
  released_ = -1;
  work_ = 0;
  bool is_optimal = false;
  while (!is_optimal && work_ < kMostFinishWork && budget.has_spare_iterations()) {
    budget.begin_iteration();
    for (int steps = 0; steps < Budget::kPivotsPerIteration && !is_optimal; ++steps) {
      Runtime::poll();
      if (!advance(step_to_face_optimum())) continue;
      released_ = find_wrong_multiplier();
      is_optimal = released_ < 0;
      if (!is_optimal) side_[released_] = 0;
    }
    const double outside = target_.tail(target_.size() - R_.T.rows()).squaredNorm();
    budget.end_iteration({((R_.T * u_ - target_.head(R_.T.rows())).squaredNorm() + outside) / 2},
                         true);
  }
  if (!is_optimal) return false;
  point.x = u_.cwiseProduct(R_.units);
  point.y.setZero();
  point.y(rows_) = multipliers_.tail(length(rows_)).cwiseProduct(row_scales_);
  presolve_.assign_bound_multipliers(multipliers_.head(n).cwiseQuotient(R_.units), point);
  return true;
}

Vector OrthogonalFit::residual() const {
  Vector rotated = -target_;
  rotated.head(face_residual_.size()) = face_residual_;
  Vector residual(rotated.size());
  residual(R_.order) = Vector(R_.qr.householderQ() * rotated);
  return residual;
}

}  // namespace fastpdip::detail
