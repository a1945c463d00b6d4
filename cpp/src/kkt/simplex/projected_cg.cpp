#include "kkt/simplex/projected_cg.hpp"

#include <algorithm>
#include <cmath>

#include "hessian/low_rank_hessian.hpp"
#include "kkt/simplex/reduced_cholesky.hpp"
#include "kkt/simplex/sparse_simplex_factor.hpp"
#include "kkt/simplex/woodbury.hpp"
#include "linalg/kernels.hpp"
#include "runtime/memory.hpp"
#include "runtime/runtime.hpp"

namespace fastpdip::detail {
namespace {

constexpr int kMostSteps = 20000, kMostFactoredSteps = 60;
constexpr double kStepsBeforePlanning = 4;  // before the cost of a factor is estimated
// CG may spend this many times the cost of an ordering or a factor before one is made, because a
// system that has taken that cost once is usually nearly solved.
constexpr double kCostsBeforeFactor = 2;
// Below this share of the first residual, the recurrence no longer follows the true one.
constexpr double kLeastReduction = 1e-13;

double inner(const Eigen::Ref<const Vector>& a, const Eigen::Ref<const Vector>& b) {
  return kernels().dot(length(a), a.data(), b.data());
}

}  // namespace

void ProjectedCg::bind(const Hessian& H, const Groups& groups, double curvature) {
  system_.H = &H;
  system_.groups = &groups;
  system_.curvature = curvature;
  projector_.bind(groups);
  sparse_factor_.reset();
  planned_ = nullptr;
  for (Vector* each : {&z_, &p_, &product_}) each->resize(H.size());
  if (H.has_factors() && choice_ != LinearSolver::cg && as_low_rank(H) == nullptr) {
    H.select({first_indices(H.size()), {}}, low_rank_copy_);
    system_.H = low_rank_copy_.get();
  }
}

void ProjectedCg::reset() {
  factored_ = false;
  work_ = justified_cost_ = 0;
  sparse_factor_.reset();
  planned_ = nullptr;
}

LinearSolver ProjectedCg::kind() const {
  if (choice_ != LinearSolver::automatic) return choice_;
  return factored_ && planned_ != nullptr ? planned_->kind() : LinearSolver::cg;
}

double ProjectedCg::step_cost() const {
  return system_.H->product_cost() + 20.0 * system_.H->size() + 500;
}

double ProjectedCg::solves_per_update() const {
  return factored_ ? factor_cost_ / (6 * step_cost()) : 0;
}

double ProjectedCg::planned_factor_cost() {
  if (choice_ == LinearSolver::cg || system_.H->is_operator()) return kInfinity;
  const bool worth_ordering =
      !system_.H->is_dense() && !system_.H->has_factors() && choice_ == LinearSolver::automatic &&
      !sparse_factor_ &&
      work_ - work_at_update_ > kCostsBeforeFactor * kOrderingProducts * step_cost() &&
      fits_in_memory(100 * system_.H->product_cost());
  if (worth_ordering) sparse_factor_ = std::make_unique<SparseSimplexFactor>(system_);
  if (factor_cost_ >= 0 && !worth_ordering) return factor_cost_;
  if (!dense_factor_ && system_.H->has_factors()) dense_factor_ = std::make_unique<Woodbury>();
  if (!dense_factor_) dense_factor_ = std::make_unique<ReducedCholesky>();
  planned_ = dense_factor_.get();
  factor_cost_ = planned_->plan(system_);
  if (sparse_factor_ && sparse_factor_->plan(system_) < factor_cost_) {
    planned_ = sparse_factor_.get();
    factor_cost_ = planned_->plan(system_);
  }
  return factor_cost_;
}

bool ProjectedCg::try_factor() {
  factored_ = fits_in_memory(planned_->bytes()) && planned_->factor(system_);
  work_ += factor_cost_;
  if (factored_) return true;
  justified_cost_ = 0;
  factor_cost_ = kInfinity;
  return false;
}

bool ProjectedCg::update(const Vector& diagonal) {
  system_.d = diagonal.head(system_.H->size());
  if (system_.groups->open >= 0) system_.d[system_.groups->open_slack()] = 0;
  z_ = (system_.d + system_.H->diagonal().cwiseAbs()).array() +
       kEpsilon * kEpsilon * system_.curvature;
  projector_.set_diagonal(z_);
  work_at_update_ = work_;
  factored_ = false;
  factor_cost_ = -1;
  if (choice_ == LinearSolver::cholesky) {
    planned_factor_cost();
    require_memory(planned_->bytes(), "linear_solver: the dense Cholesky factor");
    return try_factor();
  }
  // Systems only get harder along the central path, but a new face may have a far dearer factor.
  if (justified_cost_ > 0 && planned_factor_cost() <= justified_cost_) try_factor();
  return true;
}

// Re-projecting r at each step keeps round-off from growing in the constraints' directions.
// Returns r'M^-1 r for the diagonal M, by which convergence is judged whatever the preconditioner.
double ProjectedCg::precondition() {
  dy_ += projector_.centre(r_);
  return sum_over(length(r_), [this](int begin, int end) {
    const auto own = [=](auto& vector) { return vector.segment(begin, end - begin); };
    own(z_) = own(projector_.weights()).cwiseProduct(own(r_));
    return inner(own(r_), own(z_));
  });
}

Outcome ProjectedCg::iterate(double target, double work_limit) {
  double size = precondition(), last_rz = 0;
  target = std::max(target, kLeastReduction * kLeastReduction * size);
  const Offset most_steps = std::min<Offset>(kMostSteps, 50 + 10 * Offset{system_.H->size()});
  for (int steps = 0; size > target; ++steps) {
    const double spent = work_ - work_at_update_;
    if (!factored_ && spent > kStepsBeforePlanning * step_cost() &&
        spent > kCostsBeforeFactor * planned_factor_cost() && work_ + factor_cost_ < work_limit &&
        try_factor()) {
      justified_cost_ = std::max(justified_cost_, kCostsBeforeFactor * spent);
      steps = 0;
    }
    if (steps >= (factored_ ? kMostFactoredSteps : most_steps) || work_ > work_limit) {
      return Outcome::not_converged;
    }
    Runtime::spend(step_cost());
    double rz = size;
    if (factored_) {
      planned_->apply(r_, z_);
      projector_.impose_sums(nullptr, z_);
      rz = inner(r_, z_);
    }
    if (steps == 0) {
      p_ = z_;
    } else {
      assign(p_, z_ + (rz / last_rz) * p_);
    }
    last_rz = rz;
    system_.H->multiply(p_.data(), product_.data());
    work_ += (factored_ ? 2 : 1) * step_cost();
    const double curvature = sum_over(length(p_), [this](int begin, int end) {
      const auto own = [=](auto& vector) { return vector.segment(begin, end - begin); };
      own(product_) += own(system_.d).cwiseProduct(own(p_));
      return inner(own(p_), own(product_));
    });
    if (!(curvature > 0 && rz > 0)) return Outcome::not_converged;
    assign(dx_, dx_ + (rz / curvature) * p_);
    assign(r_, r_ - (rz / curvature) * product_);
    size = precondition();
  }
  return std::isfinite(size) ? Outcome::solved : Outcome::failed;
}

Outcome ProjectedCg::solve(const Vector& rhs, Accuracy accuracy, bool near_last, Vector& solution) {
  const int n = system_.H->size(), k = system_.groups->count();
  if (near_last) {
    r_ += rhs.head(n) - last_rhs_;
  } else {
    dx_.setZero(n);
    dy_.setZero(k);
    r_ = rhs.head(n);
  }
  last_rhs_ = rhs.head(n);
  // The target is a weighted mean square, in which variables away from their bounds count most.
  const Outcome outcome =
      iterate(accuracy.dual * accuracy.dual * projector_.weights().sum(), kInfinity);
  // The residual that is left would be magnified in dz = -d dx; one diagonal step removes that
  // part.
  z_ = dx_ + (r_.array() * system_.d.array() * projector_.weights().array().square()).matrix();
  projector_.impose_sums(rhs.data() + n, z_);
  solution << z_, dy_;
  return outcome;
}

Outcome ProjectedCg::descend(const Vector& gradient, double reduction, double most_work) {
  dx_.setZero(gradient.size());
  dy_.setZero(system_.groups->count());
  r_ = -gradient;
  return iterate(reduction * reduction * precondition(), work_ + most_work);
}

}  // namespace fastpdip::detail
