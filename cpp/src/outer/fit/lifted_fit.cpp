#include "outer/fit/lifted_fit.hpp"

#include "runtime/memory.hpp"

namespace fastpdip::detail {
namespace {

Vector with_inserted(const Vector& whole, int at, const Vector& part) {
  Vector result(whole.size() + part.size());
  result.head(at) = whole.head(at);
  result.segment(at, part.size()) = part;
  result.tail(whole.size() - at) = whole.tail(whole.size() - at);
  return result;
}

}  // namespace

LiftedFit::LiftedFit(const DataMatrix& R, const Problem& constraints)
    : variables_(R.columns()), equalities_(constraints.equalities), residuals_(R.rows()) {
  const int n = variables_, k = equalities_, m = residuals_;
  const SparseMatrix data = R.to_sparse().pruned();
  const Offset entries = data.nonZeros() + constraints.C().nonZeros() + m;
  require_memory(60.0 * static_cast<double>(entries) + 640.0 * m,
                 "R: a fit with its residuals as variables");
  Triplets triplets;
  triplets.reserve(entries);
  list_entries(constraints.C(), 0, triplets);
  for (auto& entry : triplets) {
    entry = {entry.row() + (entry.row() < k ? 0 : m), entry.col(), entry.value()};
  }
  list_entries(data, k, triplets);
  for (int i = 0; i < m; ++i) triplets.emplace_back(k + i, n + i, -1);
  problem_.hessian = diagonal_hessian(with_inserted(Vector::Zero(n), n, Vector::Ones(m)));
  problem_.q.setZero(n + m);
  problem_.lb = with_inserted(constraints.lb, n, Vector::Constant(m, -kInfinity));
  problem_.ub = with_inserted(constraints.ub, n, Vector::Constant(m, kInfinity));
  problem_.lower = with_inserted(constraints.lower, k, Vector::Zero(m));
  problem_.upper = with_inserted(constraints.upper, k, Vector::Zero(m));
  problem_.equalities = k + m;
  problem_.cones = constraints.cones;
  problem_.cones.first_row += m;
  problem_.set_rows(triplets);
}

const Problem& LiftedFit::with_target(const Vector& target) {
  problem_.lower.segment(equalities_, residuals_) = target;
  problem_.upper.segment(equalities_, residuals_) = target;
  return problem_;
}

Solution LiftedFit::embed(const Solution& point, const Vector& residual) const {
  const Vector zero = Vector::Zero(residuals_);
  return {with_inserted(point.x, variables_, residual),
          with_inserted(point.y, equalities_, residual),
          with_inserted(point.z_lb, variables_, zero), with_inserted(point.z_ub, variables_, zero)};
}

Solution LiftedFit::restore(const Solution& lifted) const {
  const auto own = [this](const Vector& v) -> Vector {
    return v.head(std::min(variables_, length(v)));
  };
  Solution point{own(lifted.x), {}, own(lifted.z_lb), own(lifted.z_ub)};
  if (lifted.y.size() == 0) return point;
  point.y = with_inserted(lifted.y.head(equalities_), equalities_,
                          lifted.y.tail(length(lifted.y) - equalities_ - residuals_));
  return point;
}

}  // namespace fastpdip::detail
