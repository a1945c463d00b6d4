#include "methods/certify/ray.hpp"

#include "methods/certify/auxiliary.hpp"
#include "methods/certify/projection.hpp"
#include "verify/certificates.hpp"

namespace fastpdip::detail {

RayCandidate::RayCandidate(const Problem& problem, const Presolve& presolve,
                           const Vector& direction, const Vector& sizes)
    : problem_(problem),
      sizes_((sizes.array() > 0).select(sizes, 1)),
      lb_(recession_limits(presolve.lb())),
      ub_(recession_limits(presolve.ub())),
      direction_(direction.cwiseMax(lb_).cwiseMin(ub_)),
      defect_(measure_defect()) {}

double RayCandidate::measure_defect() const {
  const double slope = -problem_.q.dot(direction_);
  if (!(slope > 0 && std::isfinite(slope))) return kInfinity;
  const auto can_move = lb_.array() < ub_.array();
  const Vector moving = can_move.select(sizes_, 0);
  Vector curvature = problem_.H().times(direction_), curvature_terms(moving.size());
  problem_.H().multiply_absolute(moving.data(), curvature_terms.data());
  Vector change = problem_.C() * direction_, terms = problem_.C().cwiseAbs() * moving;
  for (int k = 0; k < problem_.cones.count(); ++k) {
    auto piece = problem_.cones.rows_of(change, k);
    const double outside = std::max(problem_.cones.kind(k).excess(piece), 0.0);
    piece.setZero()[0] = outside;
    terms[problem_.cones.row(k)] = problem_.cones.rows_of(terms, k).norm();
  }
  const Vector violation = (change - recession_limits(problem_.upper))
                               .cwiseMax(recession_limits(problem_.lower) - change)
                               .cwiseMax(0);
  const double residual =
      std::max(largest(violation.cwiseQuotient(terms.cwiseMax(kTiny))),
               largest(curvature.cwiseQuotient(curvature_terms.cwiseMax(kTiny))));
  return residual * largest(problem_.q.cwiseProduct(moving)) / slope;
}

std::optional<Certificate> RayCandidate::complete(const Vector& direction) const {
  Certificate certificate;
  certificate.x = direction / largest(direction);
  if (!judge_ray(problem_, certificate.x).passes()) return std::nullopt;
  return certificate;
}

// K is the rows that give H its curvature, above C.
std::optional<Certificate> RayCandidate::finished() const {
  const Problem rays = steepest_ray_problem(problem_, lb_, ub_, sizes_);
  const HomogeneousSystem system{
      rays.C(),  rays.lower.head(rays.linear_rows()), rays.upper.head(rays.linear_rows()), lb_, ub_,
      rays.cones};
  std::optional<Certificate> certificate;
  project_onto_face(system, direction_, sizes_, [&](const Vector& direction) {
    return (certificate = complete(direction)).has_value();
  });
  return certificate;
}

}  // namespace fastpdip::detail
