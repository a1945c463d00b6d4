#include "methods/incumbent.hpp"

#include <algorithm>

#include "verify/certificates.hpp"

namespace fastpdip::detail {

void Incumbent::begin() {
  std::swap(previous_, findings_.point);
  findings_.has_point = is_infeasible_ = has_ray_ = is_feasible_ = false;
  findings_.source = {};
  findings_.quality = {};
  findings_.proof.reason.clear();
  findings_.proof.crossed_row = -1;
}

void Incumbent::reserve() {
  for (Solution* each : {&findings_.point, &previous_, &restored_}) {
    for (Vector* part : {&each->x, &each->z_lb, &each->z_ub}) part->resize(problem_.variables());
    each->y.resize(problem_.rows());
  }
}

void Incumbent::keep_if_best(Solution& point, const Quality& quality, Source source) {
  const bool is_better =
      quality.passes() || (!findings_.quality.passes() && quality.merit < findings_.quality.merit);
  if (!is_better) return;
  std::swap(findings_.point, point);
  findings_.quality = quality;
  findings_.source = source;
  findings_.has_point = true;
}

Quality Incumbent::offer(Solution& point, const Vector& product, Source source) {
  const Quality quality = optimality_.measure(point, product, false);
  keep_if_best(point, quality, source);
  return quality;
}

Quality Incumbent::offer(Solution& point, Source source) {
  product_.resize(problem_.variables());
  problem_.H().multiply(point.x.data(), product_.data());
  return offer(point, product_, source);
}

Quality Incumbent::offer(SimplexForm& form, const SimplexPoint& point, const Vector& multiplier,
                         const Vector& push, Source source) {
  multiplier_ = multiplier + form.simplex().offset;
  form.restore(point.x, multiplier_, push, restored_);
  form.restore_product(point.gradient, product_);
  // An absolute tolerance can lie under the round-off of the way back.
  if (tolerance_.relative == 0) problem_.H().multiply(restored_.x.data(), product_.data());
  Quality quality = optimality_.measure(restored_, product_, true);
  quality.objective = point.quality.objective;
  quality.gap = quality.merit = point.quality.gap;
  quality.error = std::max(quality.error, point.quality.error);
  keep_if_best(restored_, quality, source);
  return quality;
}

Quality Incumbent::offer(SimplexForm& form, const SimplexPoint& point, Source source) {
  const SimplexProblem& simplex = form.simplex();
  push_.resize(simplex.size());
  for (int i = 0; i < simplex.size(); ++i) {
    const double push = point.multiplier[simplex.label[i]] - point.gradient[i];
    const double slack = push > 0 ? simplex.ub[i] - point.x[i] : point.x[i] - simplex.lb[i];
    push_[i] = slack * simplex.curvature < std::abs(push) ? push : 0;
  }
  return offer(form, point, point.multiplier, push_, source);
}

Quality Incumbent::offer(const FacePoint& point, Source source) {
  if (simplices_ != nullptr) {
    simplices_->embed(point.x, embedded_.x);
    simplices_->simplex().repair(embedded_.x);
    ProvenGap(simplices_->simplex(), tolerance_).measure(embedded_);
    const Quality quality = offer(*simplices_, embedded_, source);
    if (quality.passes() || !embedded_.quality.passes()) return quality;
  }
  restored_.x = point.x;
  restored_.y = point.y;
  push_.resize(point.x.size());
  for (int j = 0; j < length(push_); ++j) push_[j] = point.push(presolve_, j);
  presolve_.assign_bound_multipliers(push_, restored_);
  return offer(restored_, point.product, source);
}

void Incumbent::offer_farkas(const Vector& y, const Vector& sizes, Source source) {
  if (auto certificate = prove_infeasible(problem_, presolve_, y, sizes)) {
    findings_.proof.certificate = std::move(*certificate);
    proof_source_ = source;
    is_infeasible_ = true;
  }
}

void Incumbent::offer_ray(Vector direction, Source source) {
  const Vector& column = units_.scaling()->column;
  const double extent =
      largest((column.array() > 0).select(direction.cwiseQuotient(column), 0).matrix());
  const double norm = largest(direction);
  if (is_infeasible_ || !(norm > 0 && std::isfinite(norm))) return;
  direction /= norm;
  if (!proves_unbounded(problem_, direction, extent / norm * column)) return;
  findings_.proof.certificate = {std::move(direction), {}, {}, {}};
  proof_source_ = source;
  has_ray_ = true;
}

void Incumbent::offer_feasibility(const Vector& x) {
  is_feasible_ = is_feasible_ || optimality_.is_feasible(x);
}

void Incumbent::accept(const Contradiction& contradiction) {
  findings_.proof = contradiction;
  proof_source_ = {Method::presolve};
  is_infeasible_ = true;
}

std::optional<Status> Incumbent::proved() const {
  if (is_infeasible_) return Status::infeasible;
  if (has_ray_ && is_feasible_) return Status::unbounded;
  if (findings_.quality.passes() && !has_ray_) return Status::optimal;
  return std::nullopt;
}

Status unproved_status(std::optional<Limit> limit, bool has_point) {
  if (!limit) return has_point ? Status::inaccurate : Status::numerical_error;
  return limit == Limit::iterations ? Status::max_iter
         : limit == Limit::time     ? Status::time_limit
                                    : Status::stopped;
}

const Findings& Incumbent::conclude(std::optional<Limit> limit) {
  const Status unproved = unproved_status(limit, has_point());
  findings_.status = limit == Limit::callback ? unproved : proved().value_or(unproved);
  if (findings_.status == Status::infeasible || findings_.status == Status::unbounded) {
    findings_.has_point = false;
    findings_.source = proof_source_;
  }
  return findings_;
}

}  // namespace fastpdip::detail
