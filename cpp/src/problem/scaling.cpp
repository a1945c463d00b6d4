#include "problem/scaling.hpp"

#include <algorithm>
#include <cmath>

namespace fastpdip::detail {
namespace {

constexpr int kRuizPasses = 4;  // each halves the spread of the exponents
// Where constraints force a size on x, what bounds allow counts for this share, and at most this
// multiple of that size.
constexpr double kReachShare = 1e-3, kMostReach = 1e9;

// Ruiz's iteration on [H A'; A 0]: divide each row and column by the root of its largest entry.
void balance(const SparseMatrix& A, const Vector& diagonal, Scaling& scaling) {
  Vector row_peak(A.rows());
  for (int pass = 0; pass < kRuizPasses; ++pass) {
    row_peak.setZero();
    for (int j = 0; j < A.cols(); ++j) {
      const double column = scaling.column[j];
      double peak = diagonal[j] * column * column;
      for (SparseMatrix::InnerIterator entry(A, j); entry; ++entry) {
        const double size = std::abs(entry.value()) * column * scaling.row[entry.index()];
        peak = std::max(peak, size);
        row_peak[entry.index()] = std::max(row_peak[entry.index()], size);
      }
      if (peak > 0) scaling.column[j] /= std::sqrt(peak);
    }
    scaling.row =
        (row_peak.array() > 0).select(scaling.row.cwiseQuotient(row_peak.cwiseSqrt()), scaling.row);
  }
}

double quantile(std::vector<double>& values, double share, double otherwise) {
  if (values.empty()) return otherwise;
  const auto at = values.begin() + static_cast<Offset>(share * (length(values) - 1));
  std::nth_element(values.begin(), at, values.end());
  return *at;
}

// How large x is likely to be. Constraints that exclude zero say most. Failing those, it is the
// nearer of where the bounds stop x and where the curvature does.
double typical_extent(const Model& model, const Vector& diagonal, const Scaling& scaling,
                      double noise) {
  std::vector<double> forced, allowed, curved;
  const auto note = [&](double low, double high, double scale) {
    if (std::max(low, -high) > noise) forced.push_back(std::max(low, -high) * scale);
    for (const double side : {low, high}) {
      if (std::abs(side) > noise && std::isfinite(side)) allowed.push_back(std::abs(side) * scale);
    }
  };
  const int n = model.variables(), equalities = model.rows() - model.slacks;
  for (int i = 0; i < model.rows(); ++i) {
    const double low = i < equalities ? model.b[i] : model.lb[n + i - equalities];
    const double high = i < equalities ? model.b[i] : model.ub[n + i - equalities];
    note(low, high, scaling.row[i]);
  }
  for (int j = 0; j < n; ++j) {
    note(model.lb[j], model.ub[j], 1 / scaling.column[j]);
    if (model.c[j] == 0) continue;
    curved.push_back(diagonal[j] > 0 ? std::abs(model.c[j]) / (diagonal[j] * scaling.column[j])
                                     : kInfinity);
  }
  const double reach =
      std::min(quantile(allowed, 0.25, kInfinity), quantile(curved, 0.5, kInfinity));
  const double need = quantile(forced, 0.9, 0);
  const double extent =
      std::isfinite(reach)
          ? std::max(need, need > 0 ? kReachShare * std::min(reach, need * kMostReach) : reach)
          : need;
  return extent > 0 ? extent : 1;
}

double typical_gradient(const Model& model, const Vector& diagonal, const Scaling& scaling,
                        double otherwise) {
  const Vector size =
      (diagonal.array() * scaling.column.array() + model.c.array().abs()) * scaling.column.array();
  std::vector<double> positive;
  std::copy_if(size.begin(), size.end(), std::back_inserter(positive),
               [](double value) { return value > 0; });
  return quantile(positive, 0.5, otherwise);
}

Vector nearest_powers_of_two(const Vector& values) {
  return values.unaryExpr([](double value) { return std::ldexp(1.0, std::ilogb(value * 1.4)); });
}

}  // namespace

Scaling equilibrate(const Model& model, const Vector& diagonal, double limit_noise,
                    double fixed_terms) {
  const int n = model.variables();
  Scaling scaling{Vector::Ones(n), Vector::Ones(model.rows())};
  // Rows first, so that the units a row was written in leave no trace.
  Vector row_peak = Vector::Constant(model.rows(), kTiny);
  for (int k = 0; k < model.A.nonZeros(); ++k) {
    double& peak = row_peak[model.A.innerIndexPtr()[k]];
    peak = std::max(peak, std::abs(model.A.valuePtr()[k]));
  }
  scaling.row = row_peak.cwiseInverse();
  balance(model.A, Vector::Zero(n), scaling);
  const double extent = typical_extent(model, diagonal, scaling, limit_noise);
  scaling.column *= extent;
  scaling.row /= extent;
  scaling.cost = 1 / typical_gradient(model, diagonal, scaling, fixed_terms > 0 ? fixed_terms : 1);
  // A variable in no row, with little curvature, must not be stretched without limit.
  const Vector curvature =
      (scaling.cost * diagonal).cwiseMax(1e-4 * scaling.column.cwiseAbs2().cwiseInverse());
  balance(model.A, curvature, scaling);
  scaling.column = nearest_powers_of_two(scaling.column);
  scaling.row = nearest_powers_of_two(scaling.row);
  return scaling;
}

}  // namespace fastpdip::detail
