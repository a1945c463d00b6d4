#include "plan/incumbent.hpp"

#include "methods/certify/candidates.hpp"
#include "verify/certificates.hpp"

namespace fastpdip::detail {

void Incumbent::begin() {
  std::swap(previous_, findings_.point);
  findings_.has_point = false;
  proofs_ = {};
  findings_.source = {};
  findings_.quality = {};
  findings_.proof.reason = "";
  findings_.start_of_ray.resize(0);
  forget_failures();
  receive_from({}, nullptr);
}

double Incumbent::default_tolerance() {
  static const double tolerance = Settings().eps_rel;
  return tolerance;
}

void Incumbent::receive_from(Route route, SimplexForm* simplices) {
  route_ = route;
  simplices_ = simplices;
  early_error_ = tolerance_.relative > default_tolerance() ? tolerance_.relative : -1;
}

bool Incumbent::wants_early(double error) {
  if (!(error <= early_error_)) return false;
  early_error_ = error / 2;
  return true;
}

void Incumbent::begin_diagnosis() {
  forget_failures();
  is_diagnosed_ = true;
}

void Incumbent::forget_failures() {
  failed_farkas_ = failed_ray_ = kInfinity;
  is_diagnosed_ = false;
}

void Incumbent::reserve() {
  for (Solution* each : {&findings_.point, &previous_, &restored_}) {
    for (Vector* part : {&each->x, &each->z_lb, &each->z_ub}) part->resize(problem_.variables());
    each->y.resize(problem_.rows());
  }
}

Quality Incumbent::keep_if_best(Solution& point, const Quality& quality, Source source) {
  const bool is_better =
      quality.passes() || (!findings_.quality.passes() && quality.improves_on(findings_.quality));
  if (!is_better) return quality;
  std::swap(findings_.point, point);
  findings_.quality = quality;
  findings_.source = source;
  findings_.has_point = true;
  proofs_.optimum = quality.passes();
  return quality;
}

Quality Incumbent::judge(Solution& point) {
  if (route_.size() > 0) point = route_.restore(&Reduction::restore, std::move(point));
  return optimality_->judge(point);  // NOLINT(bugprone-unchecked-optional-access): never empty
}

Quality Incumbent::offer(Solution& point, Source source) {
  const Quality quality = judge(point);
  if (quality.passes() || !has_proven_gap() || !shares_indices() || !point.x.allFinite()) {
    return keep_if_best(point, quality, source);
  }
  offer_on_simplices(point.x, source);
  return quality;
}

Quality Incumbent::offer_on_simplices(const Vector& x, Source source) {
  simplices_->embed(x, embedded_.x);
  simplices_->simplex().repair(embedded_.x);
  ProvenGap(simplices_->simplex(), tolerance_).measure(embedded_);
  return offer(embedded_, source);
}

Quality Incumbent::offer(const SimplexPoint& point, const Vector& multiplier,
                         const Vector& z_bounds, Source source) {
  multiplier_ = multiplier + simplices_->simplex().offset;
  simplices_->restore(point.x, multiplier_, z_bounds, restored_);
  Quality quality = judge(restored_);
  if (!has_proven_gap()) return keep_if_best(restored_, quality, source);
  // The proven gap of a reduced problem says nothing of a point that fails on the way back.
  if (shares_indices() || quality.passes()) quality.gap = quality.merit = point.quality.gap;
  if (shares_indices()) quality.objective = point.quality.objective;
  if (shares_indices()) quality.noise = point.quality.noise;
  quality.require(point.quality.error, 1, {Condition::Kind::proven_gap});
  return keep_if_best(restored_, quality, source);
}

Quality Incumbent::offer(const SimplexPoint& point, Source source) {
  const SimplexProblem& simplex = simplices_->simplex();
  assign_each(restored_.z_lb, simplex.size(), [&](int i) {
    const double z_bounds = point.multiplier[simplex.label[i]] - point.gradient[i];
    const double slack = z_bounds > 0 ? simplex.ub[i] - point.x[i] : point.x[i] - simplex.lb[i];
    return slack * simplex.curvature < std::abs(z_bounds) ? z_bounds : 0;
  });
  return offer(point, point.multiplier, restored_.z_lb, source);
}

Quality Incumbent::offer(const FacePoint& point, Source source) {
  if (has_proven_gap()) {
    const Quality quality = offer_on_simplices(point.x, source);
    if (quality.passes() || !embedded_.quality.passes()) return quality;
  }
  restored_.x = point.x;
  restored_.y = point.y;
  z_bounds_.resize(point.x.size());
  const Presolve& presolve = methods_presolve();
  for (int j = 0; j < length(z_bounds_); ++j) z_bounds_[j] = point.bound_multiplier(presolve, j);
  presolve.assign_bound_multipliers(z_bounds_, restored_);
  return offer(restored_, source);
}

void Incumbent::keep_proof(Contradiction proof, Source source, bool& kind) {
  findings_.proof = std::move(proof);
  proof_source_ = source;
  kind = true;
}

// It is finished on the problem that it came from, where its face is simplest, and then once more
// on the caller's if the way back has blurred it.
void Incumbent::offer_farkas(const Vector& y, const Vector& sizes, Source source) {
  auto certificate = certify_farkas(methods_presolve(), y, sizes, failed_farkas_);
  if (certificate && !shares_indices()) {
    double no_failure = kInfinity;
    certificate =
        certify_farkas(presolve_, route_.restore(&Reduction::restore_farkas, certificate->y),
                       route_.restore(&Reduction::restore_sizes, sizes), no_failure);
  }
  if (certificate) keep_proof({"", std::move(*certificate)}, source, proofs_.farkas_vector);
}

void Incumbent::offer(const Contradiction& contradiction) {
  if (!shares_indices()) {
    offer_farkas(contradiction.certificate.y, Vector::Ones(methods_presolve().lb().size()),
                 {Method::presolve});
  } else if (judge_farkas(problem_, contradiction.certificate).passes()) {
    keep_proof(contradiction, {Method::presolve}, proofs_.farkas_vector);
  }
}

void Incumbent::offer_ray(const Vector& direction, const Vector& sizes, Source source) {
  if (proofs_.farkas_vector) return;
  auto certificate = certify_ray(presolve_, route_.restore(&Reduction::restore_ray, direction),
                                 route_.restore(&Reduction::restore_sizes, sizes), failed_ray_);
  if (certificate) keep_proof({"", std::move(*certificate)}, source, proofs_.ray);
}

void Incumbent::offer_feasibility(const Vector& x) {
  const auto starts_ray = [this](const Vector& point) {
    return judge_start_of_ray(problem_, findings_.start_of_ray = point).passes();
  };
  proofs_.feasible_point = proofs_.feasible_point ||
                           starts_ray(route_.restore(&Reduction::restore_point, x)) ||
                           (has_point() && starts_ray(findings_.point.x));
}

const Findings& Incumbent::conclude(std::optional<Limit> limit, bool is_convex) {
  // The report needs room of its own, and can have the verifier's.
  if (problem_.variables() >= kManyVariables) optimality_.emplace(problem_, tolerance_);
  findings_.limit = limit;
  findings_.status = status_of(proofs_, limit, has_point(), is_convex);
  if (findings_.status != Status::unbounded) findings_.start_of_ray.resize(0);
  if (findings_.status == Status::infeasible || findings_.status == Status::unbounded) {
    findings_.has_point = false;
    findings_.source = proof_source_;
  }
  return findings_;
}

}  // namespace fastpdip::detail
