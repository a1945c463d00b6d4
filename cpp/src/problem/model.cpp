#include "problem/model.hpp"

#include <algorithm>
#include <cmath>

#include "linalg/sparse_product.hpp"

namespace fastpdip::detail {

void Model::list_bounds() {
  bounds.index.clear();
  pinned.clear();
  for (int i = 0; i < unknowns(); ++i) {
    if (lb[i] == ub[i]) pinned.push_back(i);
    if (lb[i] < ub[i] && std::isfinite(lb[i])) bounds.index.push_back(i);
  }
  const int lower = bounds.lower_count = bounds.count();
  for (int i = 0; i < unknowns(); ++i) {
    if (lb[i] < ub[i] && std::isfinite(ub[i])) bounds.index.push_back(i);
  }
  bounds.sign.resize(bounds.count());
  bounds.value.resize(bounds.count());
  for (int j = 0; j < bounds.count(); ++j) {
    bounds.sign[j] = j < lower ? 1 : -1;
    bounds.value[j] = (j < lower ? lb : ub)[bounds.index[j]];
  }
}

Vector Model::cone_slack(const Vector& x) const {
  Vector rows = -b;
  if (cones.count() > 0) add_product(A, x.data(), rows.data());
  return rows.segment(cones.first_row, cones.rows());
}

void Iterate::resize(const Model& model) {
  x.setZero(model.unknowns());
  y.setZero(model.rows());
  s.setZero(model.bounds.count());
  z.setZero(model.bounds.count());
  cone_s.setZero(model.cones.rows());
}

void advance(Iterate& iterate, const Iterate& direction, StepLengths step) {
  iterate.x += step.primal * direction.x;
  iterate.s += step.primal * direction.s;
  iterate.cone_s += step.primal * direction.cone_s;
  iterate.y += step.dual * direction.y;
  iterate.z += step.dual * direction.z;
}

void Residuals::update(const Model& model, const Iterate& iterate) {
  const int n = model.variables();
  dual.resize(model.unknowns());
  product.resize(n);
  model.H->multiply(iterate.x.data(), product.data());
  dual_terms = std::max({largest(product), largest(model.c), largest(iterate.z)});
  dual.tail(model.slacks) = -iterate.y.tail(model.slacks);
  primal = -model.b;
  primal.segment(model.cones.first_row, model.cones.rows()) -= iterate.cone_s;
  primal.tail(model.slacks) -= iterate.x.tail(model.slacks);
  multiply_both_ways(model.A, iterate.x.data(), primal.data(), iterate.y.data(),
                     [&](int j, double dot) { dual[j] = product[j] + model.c[j] + dot; });
  bound.resize(model.bounds.count());
  model.bounds.share_out([&](int begin, int end) {
    for (int j = begin; j < end; ++j) {
      dual[model.bounds.index[j]] -= model.bounds.sign[j] * iterate.z[j];
      // A residual within the round-off of its terms would only add noise to a tiny s.
      const double residual = model.bounds.distance(j, iterate.x) - iterate.s[j];
      bound[j] = std::abs(residual) > 2 * kEpsilon * std::abs(model.bounds.value[j]) ? residual : 0;
    }
  });
  for (const int i : model.pinned) dual[i] = 0;
  mu = iterate.complementarity(model) / std::max(model.degree(), 1);
  dual_norm = largest(dual);
  primal_norm = std::max(largest(primal), largest(bound));
}

}  // namespace fastpdip::detail
