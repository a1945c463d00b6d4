#include "methods/certify/auxiliary.hpp"
#include "methods/certify/candidates.hpp"
#include "methods/certify/projection.hpp"
#include "verify/certificates.hpp"

namespace fastpdip::detail {
namespace {

/// The largest residual over the slope, each relative to the sizes of its coefficients. `moving`
/// has the sizes of the variables that may move along a ray, and zero for the rest.
double defect_of_ray(const Problem& problem, const Vector& direction, const Vector& moving) {
  const double slope = -problem.q.dot(direction);
  if (!(slope > 0 && std::isfinite(slope))) return kInfinity;
  Vector curvature = problem.H().times(direction), curvature_terms(moving.size());
  problem.H().multiply_absolute(moving.data(), curvature_terms.data());
  Vector change = problem.C() * direction, terms = problem.C().cwiseAbs() * moving;
  for (int k = 0; k < problem.cones.count(); ++k) {
    auto piece = problem.cones.rows_of(change, k);
    const double outside = std::max(problem.cones.kind(k).excess(piece), 0.0);
    piece.setZero()[0] = outside;
    terms[problem.cones.row(k)] = problem.cones.rows_of(terms, k).norm();
  }
  const Vector violation = (change - recession_limits(problem.upper))
                               .cwiseMax(recession_limits(problem.lower) - change)
                               .cwiseMax(0);
  const double residual =
      std::max(largest(violation.cwiseQuotient(terms.cwiseMax(kTiny))),
               largest(curvature.cwiseQuotient(curvature_terms.cwiseMax(kTiny))));
  return residual * largest(problem.q.cwiseProduct(moving)) / slope;
}

}  // namespace

std::optional<Certificate> certify_ray(const Presolve& presolve, Vector direction, Vector sizes,
                                       double& failed_defect) {
  const Problem& problem = presolve.problem();
  const Vector lb = recession_limits(presolve.lb()), ub = recession_limits(presolve.ub());
  sizes = (sizes.array() > 0).select(sizes, 1);
  direction = direction.cwiseMax(lb).cwiseMin(ub);
  const double defect =
      defect_of_ray(problem, direction, (lb.array() < ub.array()).select(sizes, 0));
  Certificate ray;
  const auto passes = [&](const Vector& each) {
    return judge_ray(problem, ray.x = each / largest(each)).passes();
  };
  if (defect < kInfinity && passes(direction)) return ray;
  if (!is_worth_finishing(defect, failed_defect)) return std::nullopt;
  // K is the rows that give H its curvature, above C.
  const Problem rays = steepest_ray_problem(problem, lb, ub, sizes);
  const HomogeneousSystem system{
      rays.C(),  rays.lower.head(rays.linear_rows()), rays.upper.head(rays.linear_rows()), lb, ub,
      rays.cones};
  return project_onto_face(system, direction, sizes, passes) ? std::optional(ray) : std::nullopt;
}

}  // namespace fastpdip::detail
