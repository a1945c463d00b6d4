#include "methods/certify/farkas.hpp"

#include "methods/certify/projection.hpp"
#include "verify/certificates.hpp"

namespace fastpdip::detail {

FarkasCandidate::FarkasCandidate(const Problem& problem, const Presolve& presolve, Vector y,
                                 const Vector& sizes)
    : problem_(problem),
      presolve_(presolve),
      sizes_((sizes.array() > 0).select(sizes, 1)),
      y_(std::move(y)),
      y_lower_(problem.rows()),
      y_upper_(problem.rows()),
      lb_(presolve.lb()),
      ub_(presolve.ub()) {
  for (int i = 0; i < problem.rows(); ++i) {
    y_lower_[i] = presolve.keeps(i) && std::isfinite(problem.lower[i]) ? -kInfinity : 0;
    y_upper_[i] = presolve.keeps(i) && std::isfinite(problem.upper[i]) ? kInfinity : 0;
  }
  y_ = y_.cwiseMax(y_lower_).cwiseMin(y_upper_);
  const double norm = largest(y_);
  if (!(norm > 0 && y_.allFinite())) return;
  y_ /= norm;
  problem.cones.move_into_duals(y_);
  defect_ = measure_defect();
  if (std::isfinite(defect_)) return;
  // A bound's multiplier z_j enters the margin multiplied by that bound, so cancelling a small
  // (C'y)_j with a distant bound can make the margin negative. The second try ignores such bounds.
  lb_ = (lb_.array() < -kDistant * sizes_.array() && lb_.array() < ub_.array())
            .select(-kInfinity, lb_);
  ub_ =
      (ub_.array() > kDistant * sizes_.array() && lb_.array() < ub_.array()).select(kInfinity, ub_);
  defect_ = measure_defect();
}

Vector FarkasCandidate::bound_multipliers(const Vector& combination) const {
  return (combination.array() > 0).select(lb_, ub_).array().isFinite().select(-combination, 0);
}

double FarkasCandidate::measure_defect() const {
  const Vector combination = problem_.C().transpose() * y_, z = bound_multipliers(combination);
  double margin = 0;
  for (int i = 0; i < length(y_); ++i) {
    if (y_[i] != 0) margin -= y_[i] * problem_.limit(i, y_[i]);
  }
  for (int j = 0; j < length(z); ++j) {
    if (z[j] != 0) margin -= z[j] * (z[j] > 0 ? ub_ : lb_)[j];
  }
  return margin > 0 ? largest((combination + z).cwiseProduct(sizes_)) / margin : kInfinity;
}

std::optional<Certificate> FarkasCandidate::complete(const Vector& y) const {
  Certificate certificate;
  Vector as_read = certificate.y = y;
  problem_.cones.move_into_duals(as_read);
  presolve_.assign_bound_multipliers(bound_multipliers(problem_.C().transpose() * as_read),
                                     certificate);
  if (!judge_farkas(problem_, certificate).passes()) return std::nullopt;
  return certificate;
}

// K is C' above rows that put -y in the dual cones.
std::optional<Certificate> FarkasCandidate::finished() const {
  const int n = problem_.variables();
  HomogeneousSystem system{{n + problem_.cones.rows(), problem_.rows()},
                           ub_.array().isFinite().select(-kInfinity, Vector::Zero(n)),
                           lb_.array().isFinite().select(kInfinity, Vector::Zero(n)),
                           y_lower_,
                           y_upper_,
                           problem_.cones};
  system.cones.first_row = n;
  Triplets entries;
  Vector row_sizes = Vector::Zero(problem_.rows());
  for (int j = 0; j < n; ++j) {
    problem_.visit_column(j, [&](int i, double entry) {
      entries.emplace_back(j, i, entry);
      if (!presolve_.is_fixed(j)) {
        row_sizes[i] = std::max(row_sizes[i], std::abs(entry) * sizes_[j]);
      }
    });
  }
  for (int k = 0; k < problem_.cones.count(); ++k) {
    const int leading = problem_.cones.kind(k).leading(), first = problem_.cones.row(k);
    for (int i = 0; i < problem_.cones.size(k); ++i) {
      const bool has_sign = i < leading;
      entries.emplace_back(system.cones.row(k) + i, first + i, has_sign ? -leading : -1);
      if (has_sign) system.v_upper[first + i] = 0;
      row_sizes[first + i] = std::max(row_sizes[first + i], std::abs(problem_.limit(first + i, 0)));
    }
    auto piece = problem_.cones.rows_of(row_sizes, k);
    piece = leading == 1 ? Vector::Constant(piece.size(), piece.maxCoeff())
                         : Vector((piece.array() > 0).select(piece, piece.maxCoeff()));
  }
  system.K.setFromTriplets(entries.begin(), entries.end());
  std::optional<Certificate> certificate;
  project_onto_face(system, y_, (row_sizes.array() > 0).select(row_sizes.cwiseInverse(), 1),
                    [&](const Vector& y) { return (certificate = complete(y)).has_value(); });
  return certificate;
}

}  // namespace fastpdip::detail
