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
  const SparseMatrix data = R.to_sparse();
  const Offset entries = data.nonZeros() + constraints.C().nonZeros() + m;
  require_memory(40.0 * static_cast<double>(entries) + 640.0 * m,
                 "R: a fit with its residuals as variables");
  problem_.matrix = std::make_shared<SparseMatrix>(constraints.rows() + m, n + m);
  SparseMatrix& C = *problem_.matrix;
  C.reserve(entries);
  for (int j = 0; j < n; ++j) {
    C.startVec(j);
    SparseMatrix::InnerIterator own(constraints.C(), j);
    for (; own && own.index() < k; ++own) C.insertBack(own.index(), j) = own.value();
    for (SparseMatrix::InnerIterator entry(data, j); entry; ++entry) {
      if (entry.value() != 0) C.insertBack(k + entry.index(), j) = entry.value();
    }
    for (; own; ++own) C.insertBack(m + own.index(), j) = own.value();
  }
  for (int i = 0; i < m; ++i) {
    C.startVec(n + i);
    C.insertBack(k + i, n + i) = -1;
  }
  C.finalize();

  const std::shared_ptr<CheckedHessian> hessian =
      diagonal_hessian(with_inserted(Vector::Zero(n), n, Vector::Ones(m)));
  hessian->known_convex = true;
  problem_.hessian = hessian;
  problem_.q.setZero(n + m);
  problem_.lb = with_inserted(constraints.lb, n, Vector::Constant(m, -kInfinity));
  problem_.ub = with_inserted(constraints.ub, n, Vector::Constant(m, kInfinity));
  problem_.lower = with_inserted(constraints.lower, k, Vector::Zero(m));
  problem_.upper = with_inserted(constraints.upper, k, Vector::Zero(m));
  problem_.equalities = k + m;
  problem_.cones = constraints.cones;
  problem_.cones.first_row += m;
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
