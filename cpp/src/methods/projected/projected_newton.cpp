#include "methods/projected/projected_newton.hpp"

#include <algorithm>
#include <cmath>

#include "hessian/mapped_hessian.hpp"

namespace fastpdip::detail {
namespace {

// Every group's gap must fall under this share of its own terms, so that no small block is hidden.
constexpr double kSharp = 1e-11, kSharpening = 1e-2;
constexpr double kLeastDiagonal = 1e-8;  // of a group's own scale: a linear variable needs a weight
// The damping, as a share of the diagonal, is the relative gap times a factor of at most
// `kDamping`. As in Levenberg's method, that factor falls while steps gain more than their damped
// model said.
constexpr double kDamping = 0.1, kLeastDamping = 1e-13;
constexpr double kFirstGapShare = 0.01;    // stands in for the terms, which may tend to zero
constexpr double kLeastShareInUse = 0.75;  // below which a copy of H is made anew
constexpr int kPasses = 2;                 // Newton steps on one copy of the face
constexpr int kMostBacktracks = 8;
constexpr double kBacktrack = 0.3;
// CG need only reduce the residual by `kReductionPerChange` times the share of the face that
// changed in the last round, and at least by `kLoosestReduction`.
constexpr double kReductionPerChange = 0.3, kLoosestReduction = 0.05;
// CG solves to full accuracy at once if that share is under `kSettledChange` and a product on the
// face costs under `kCheapFace` times one with all of H.
constexpr double kSettledChange = 0.01, kCheapFace = 0.25;
constexpr double kFaceSteps = 1000;  // of conjugate gradients, while the face is still changing
// A dense face larger than this, and than this share of H, is used in place, not copied.
constexpr int kAlwaysCopied = 700;
constexpr double kLargestCopiedShare = 0.6;

}  // namespace

void ProjectedNewton::begin() {
  cg_.reset();
  reduced_.forget();
  H_ = nullptr;
  work_ = least_terms_ = 0;
  sharp_ = kSharp;
  damping_factor_ = kDamping;
  changes_ = problem_.size();
  resize_for_pass(weight_, problem_.size());
  const Vector& diagonal = problem_.H->diagonal();
  problem_.groups.for_each([&](int group) {
    const int first = problem_.groups.begin(group), end = problem_.groups.end(group);
    double scale = 0;
    for (int i = first; i < end; ++i) {
      scale = std::max({scale, std::abs(diagonal[i]), std::abs(problem_.c[i]) / problem_.extent});
    }
    const double least = kLeastDiagonal * (scale > 0 ? scale : problem_.curvature);
    for (int i = first; i < end; ++i) weight_[i] = 1 / std::max(std::abs(diagonal[i]), least);
  });
}

void ProjectedNewton::sharpen(const SimplexPoint& point) {
  sharp_ = std::max(kSharpening * std::min(sharp_, point.worst_relative_gap), kTiny);
}

void ProjectedNewton::solve_diagonal(SimplexPoint& point) {
  assign(point.x, -problem_.c.cwiseProduct(weight_));
  problem_.project(weight_, point.x);
  problem_.repair(point.x);
}

// The face holds the free variables and those that a diagonal step would move off a bound.
bool ProjectedNewton::find_work(const SimplexPoint& point) {
  if (point.quality.passes() && point.worst_relative_gap <= sharp_) return false;
  assign_each(aimed_, problem_.size(), [&](int i) {
    return point.x[i] - weight_[i] * (point.gradient[i] - point.multiplier[problem_.label[i]]);
  });
  problem_.project(weight_, aimed_);
  on_face_.resize(problem_.size());
  face_size_ = 0;
  for (int group = 0; group < problem_.groups.count(); ++group) {
    const int first = problem_.groups.begin(group), end = problem_.groups.end(group);
    int count = 0;
    for (int i = first; i < end; ++i) {
      const bool free = problem_.is_free(i, point.x[i]), enters = !free && aimed_[i] != point.x[i];
      on_face_[i] = static_cast<char>(free || enters);
      count += on_face_[i];
      changes_ += static_cast<int>(enters);
    }
    if (count == 1) std::fill(on_face_.begin() + first, on_face_.begin() + end, 0);
    if (count > 1) face_size_ += count;
  }
  return face_size_ > 0;
}

bool ProjectedNewton::copy_covers_face() const {
  if (H_ == nullptr || face_size_ < kLeastShareInUse * H_->size()) return false;
  return std::count_if(chosen_.index.begin(), chosen_.index.end(),
                       [this](int i) { return on_face_[i] != 0; }) == face_size_;
}

void ProjectedNewton::copy_face() {
  Indices& chosen = chosen_.index;
  chosen.resize(face_size_ + 1);
  face_.groups = {};
  int size = 0;
  for (int group = 0; group < problem_.groups.count(); ++group) {
    for (int i = problem_.groups.begin(group); i < problem_.groups.end(group); ++i) {
      chosen[size] = i;
      size += on_face_[i];
    }
    if (size == face_.groups.variables()) continue;
    if (group == problem_.groups.open) face_.groups.open = face_.groups.count();
    face_.groups.starts.push_back(size);
  }
  chosen.resize(size);
  const Hessian& H = *problem_.H;
  const double order = size - face_.groups.count(), share = 1.0 * size / problem_.size();
  const bool dense = H.is_dense();
  const bool dense_enough = H.is_sparse() && order * order < share * share * H.product_cost();
  if (dense_enough ||
      (dense && order <= std::max<double>(kAlwaysCopied, kLargestCopiedShare * problem_.size()))) {
    reduced_.build(H, chosen_, face_.groups);
    H_ = &reduced_;
  } else {
    if (dense) selected_ = std::make_unique<MappedHessian>(H, chosen_);
    if (!dense) H.select(chosen_, selected_);
    H_ = selected_.get();
  }
  for (Vector* each : {&x_, &gradient_, &face_weight_, &lb_, &ub_, &product_, &damping_}) {
    each->resize(size);
  }
  cg_.bind(*H_, face_.groups, problem_.curvature);
  work_ += 3 * share * H.product_cost();
}

// Far from the answer the step is damped, as in Levenberg's method: on a singular face an undamped
// one is enormous, and projects to nothing useful.
void ProjectedNewton::restrict_to_face(const SimplexPoint& point) {
  if (!copy_covers_face()) copy_face();
  if (least_terms_ == 0) least_terms_ = kFirstGapShare * point.quality.gap + kTiny;
  const double relative_gap = std::min(1.0, point.quality.gap / (point.terms + least_terms_));
  const double damping = std::max(kLeastDamping, damping_factor_ * relative_gap);
  face_.totals.setZero(face_.groups.count());
  face_.groups.for_each([&](int group) {
    for (int k = face_.groups.begin(group); k < face_.groups.end(group); ++k) {
      const int i = chosen_.index[k];
      face_.totals[group] += x_[k] = point.x[i];
      gradient_[k] = point.gradient[i] - point.multiplier[problem_.label[i]];
      face_weight_[k] = weight_[i];
      lb_[k] = problem_.lb[i];
      ub_[k] = problem_.ub[i];
      damping_[k] = damping / weight_[i];
      if (on_face_[i] == 0) pin(k);
    }
  });
}

void ProjectedNewton::pin(int k) {
  lb_[k] = ub_[k] = x_[k];
  damping_[k] = 1e40 * problem_.curvature;
}

// Backtracks along the projected path until the objective falls. Variables that land on a bound are
// pinned there for the rest of the round; returns how many.
int ProjectedNewton::search(const Vector& direction) {
  assign(trial_, (lb_.array() == ub_.array()).select(x_, x_ + direction));
  if (((trial_ - lb_).array() >= 0).all() && ((ub_ - trial_).array() >= 0).all()) {
    x_.swap(trial_);
    damping_factor_ *= kDamping;
    return 0;
  }
  double share = 1;
  for (int tries = 0; tries < kMostBacktracks; ++tries) {
    face_.project(face_weight_, trial_);
    assign(change_, trial_ - x_);
    H_->multiply(change_.data(), product_.data());
    work_ += H_->product_cost() + 40.0 * H_->size();
    const double change = change_.dot(gradient_ + product_ / 2),
                 predicted = direction.dot(gradient_) / 2;
    if (change < predicted) damping_factor_ *= kDamping;
    if (!(change < predicted / 2)) damping_factor_ = kDamping;
    if (change < 0) {
      x_.swap(trial_);
      gradient_ += product_;
      int pinned = 0;
      for (int k = 0; k < length(x_); ++k) {
        if (face_.is_free(k, x_[k]) || lb_[k] == ub_[k]) continue;
        pin(k);
        ++pinned;
      }
      return pinned;
    }
    share = std::min(share, problem_.extent / largest(direction)) * kBacktrack;
    trial_ = x_ + share * direction;
  }
  return 0;
}

void ProjectedNewton::step(SimplexPoint& point, double work_limit) {
  restrict_to_face(point);
  const int size = length(x_);
  // While the face is still changing, an exact step on it would be wasted.
  const double needed = std::min(0.03 * sharp_ / point.worst_relative_gap, 0.01);
  const double changed = std::min(1.0, 1.0 * changes_ / size);
  const bool settled =
      changed < kSettledChange && H_->product_cost() < kCheapFace * problem_.H->product_cost();
  const double reduction =
      settled ? needed
              : std::max(needed, std::min(kLoosestReduction, changed * kReductionPerChange));
  const double most_work = changes_ > 0 ? kFaceSteps * cg_.step_cost() : kInfinity;
  changes_ = 0;
  for (int pass = 0; pass < kPasses && work() < work_limit; ++pass) {
    if (!cg_.update(damping_) ||
        cg_.descend(gradient_, reduction, std::min(work_limit - work(), most_work)) ==
            Outcome::failed) {
      break;
    }
    const int pinned = search(cg_.step());
    changes_ += pinned;
    if (pinned == 0) break;
  }
  if (x_.allFinite()) {
    for (int k = 0; k < size; ++k) point.x[chosen_.index[k]] = x_[k];
    problem_.repair(point.x);
  }
  work_ += problem_.H->product_cost() + 60.0 * problem_.size();
}

}  // namespace fastpdip::detail
