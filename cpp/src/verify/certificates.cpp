#include "verify/certificates.hpp"

#include <algorithm>
#include <cmath>

#include "verify/optimality.hpp"

namespace fastpdip::detail {
namespace {

using Kind = Condition::Kind;

// In the caller's units, a residual may be this share of the margin. The promise is 1e-6; the rest
// is room for a reader who sums in doubles.
constexpr double kResidualShare = 5e-7;
// If a certificate's relative residual is d, a feasible problem can show a false margin of about
// d * c times the margin's absolute terms. Here c is the ratio of |C||x| to the limits at a
// feasible x. The rule is safe for c up to this value.
constexpr double kMostCancellation = 1e3;
// Tighter than the default tolerance, so that a narrow contradiction is not taken for feasibility.
constexpr double kStartTolerance = 1e-12;

/// The residuals of a certificate's homogeneous equations, and then its margin.
class CertificateResiduals {
 public:
  void add(double residual, double terms, Condition condition) {
    relative_.require(residual, kCertificateDistance * terms, condition);
    absolute_.require(residual, 1, condition);
  }

  Judgement with_margin(const Sum& margin, Kind kind) const {
    if (!(margin.value() > 0)) return {kInfinity, {kind}};
    if (!relative_.passes()) return relative_;
    const double distance = kCertificateDistance * relative_.error;
    Judgement judgement = relative_;
    judgement.require((kRoundOff + kMostCancellation * distance) * margin.terms(), margin.value(),
                      {kind});
    judgement.require(absolute_.error, kResidualShare * margin.value(), absolute_.worst);
    return judgement;
  }

 private:
  Judgement relative_{0}, absolute_{0};
};

double violation_along_ray(double change, double low, double high) {
  return std::max(std::isinf(high) ? 0 : change, std::isinf(low) ? 0 : -change);
}

}  // namespace

// A multiplier on a limit that is absent, or of the wrong sign, counts as zero.
Judgement judge_farkas(const Problem& problem, const Certificate& certificate) {
  Sum margin;
  const auto earn = [&margin](double multiplier, double limit) {
    if (multiplier == 0 || std::isinf(limit)) return 0.0;
    margin.add_product(-multiplier, limit);
    return multiplier;
  };
  Vector y = certificate.y;
  problem.cones.move_into_duals(y);
  for (int i = 0; i < problem.rows(); ++i) y[i] = earn(y[i], problem.limit(i, y[i]));
  for (int i = 0; i < length(certificate.y_lower); ++i) {
    y[i] += earn(-std::max(certificate.y_lower[i], 0.0), problem.lower[i]);
  }
  CertificateResiduals residuals;
  for (int j = 0; j < problem.variables(); ++j) {
    Sum transposed_product;
    problem.visit_column(j, [&](int i, double entry) {
      if (y[i] != 0) transposed_product.add_product(entry, y[i]);
    });
    const double terms = transposed_product.terms();
    const double z_ub = earn(std::max(certificate.z_ub[j], 0.0), problem.ub[j]),
                 z_lb = earn(-std::max(certificate.z_lb[j], 0.0), problem.lb[j]);
    transposed_product.add(z_ub);
    transposed_product.add(z_lb);
    residuals.add(std::abs(transposed_product.value()), terms, {Kind::farkas_equation, j});
  }
  return residuals.with_margin(margin, Kind::margin);
}

Judgement judge_ray(const Problem& problem, const Vector& ray) {
  const std::vector<Sum> curvature = problem.H().multiply_precisely(ray.data());
  Vector curvature_terms(ray.size());
  problem.H().multiply_absolute(ray.data(), curvature_terms.data());
  std::vector<Sum> rows(problem.rows());
  Sum fall;
  CertificateResiduals residuals;
  for (int j = 0; j < problem.variables(); ++j) {
    residuals.add(std::abs(curvature[j].value()), curvature_terms[j], {Kind::curvature, j});
    if (ray[j] == 0) continue;
    residuals.add(violation_along_ray(ray[j], problem.lb[j], problem.ub[j]), 0, {Kind::bound, j});
    fall.add_product(-problem.q[j], ray[j]);
    problem.visit_column(j, [&](int i, double entry) { rows[i].add_product(entry, ray[j]); });
  }
  for (int i = 0; i < problem.linear_rows(); ++i) {
    residuals.add(violation_along_ray(rows[i].value(), problem.lower[i], problem.upper[i]),
                  rows[i].terms(), {Kind::row, i});
  }
  for (int k = 0; k < problem.cones.count(); ++k) {
    const ConeKind& kind = problem.cones.kind(k);
    Vector change(problem.cones.size(k)), terms(change.size());
    for (int i = 0; i < length(change); ++i) {
      change[i] = rows[problem.cones.row(k) + i].value();
      terms[i] = rows[problem.cones.row(k) + i].terms();
    }
    const double outside = kind.excess(change);
    const double gain = outside - kind.excess_after_move(change, kCertificateDistance * terms);
    residuals.add(outside, gain / kCertificateDistance, {Kind::row, problem.cones.row(k)});
  }
  return residuals.with_margin(fall, Kind::slope);
}

// Without the objective, which would account for a large x and so allow more round-off.
Judgement judge_start_of_ray(const Problem& problem, const Vector& x) {
  Problem constraints = problem;
  constraints.make_linear();
  constraints.q.setZero();
  return Optimality(constraints, {0, kStartTolerance}).judge_feasibility(x);
}

}  // namespace fastpdip::detail
