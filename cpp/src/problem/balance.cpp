#include "problem/balance.hpp"

#include <algorithm>
#include <utility>

#include "linalg/powers_of_two.hpp"
#include "problem/problem.hpp"

namespace fastpdip::detail {
namespace {

constexpr int kGeometricPasses = 4;
constexpr double kRoundOffEntry = 1e-9;  // of the largest in its row
constexpr double kBalanced = 3;          // a spread that is worth no further pass
constexpr int kRuizPasses = 4;           // each halves the spread of the exponents

}  // namespace

Balance::Balance(const Problem& problem, bool iterate) : parts(find_parts(problem)) {
  for (int i = 0; i < problem.rows(); ++i) {
    has_limit_.push_back(static_cast<char>(problem.has_limit(i)));
  }
  if (!iterate) {
    scale_groups(problem);
    return;
  }
  column.setOnes(problem.variables());
  row.setOnes(problem.rows());
  sizes_ = problem.C();
  sizes_.coeffs() = sizes_.coeffs().abs();
  sizes_.prune([&](Offset i, Offset j, double) {
    return parts.of_row[i] >= 0 && parts.of_variable[j] >= 0;
  });
  // The rows of a cone share a scale, so they count as its first.
  if (problem.has_cones()) {
    Indices leader = first_indices(problem.rows());
    for (int k = 0; k < problem.cones.count(); ++k) {
      std::fill_n(&leader[problem.cones.row(k)], problem.cones.size(k), problem.cones.row(k));
    }
    for (int k = 0; k < sizes_.nonZeros(); ++k) {
      sizes_.innerIndexPtr()[k] = leader[sizes_.innerIndexPtr()[k]];
    }
  }
  drop_round_off_entries(problem.H().diagonal());
  for (int j = 0; j < problem.variables(); ++j) {
    if (!problem.is_fixed(j)) variables_.push_back(j);
  }
  equilibrate_geometrically(problem.H().diagonal().cwiseAbs());
  equilibrate(Vector::Zero(column.size()), column, row);
}

// A group's variables share a scale, which brings the geometric mean of their curvatures near that
// of all. It is a power of two, so it adds no round-off.
void Balance::scale_groups(const Problem& problem) {
  Vector sums = Vector::Zero(problem.rows()), counts = sums;
  problem.sum_over_columns([&](int begin, int end) {
    for (int j = begin; j < end; ++j) {
      if (!(problem.H().diagonal()[j] > 0) || problem.is_fixed(j)) continue;
      sums[problem.labels[j]] += rough_log2(problem.H().diagonal()[j]);
      ++counts[problem.labels[j]];
    }
    return 0;
  });
  const double mean = sums.sum() / std::max(counts.sum(), 1.0);
  for_each_index(problem.rows(), [&](int i) {
    sums[i] =
        counts[i] > 0 ? std::ldexp(1.0, static_cast<int>((mean - sums[i] / counts[i]) / 2)) : 1;
  });
  assign_each(column, problem.variables(), [&](int j) { return sums[problem.labels[j]]; });
}

bool Balance::describes(const Problem& problem) const {
  for (int j = 0; j < problem.variables(); ++j) {
    if (problem.is_fixed(j) != (parts.of_variable[j] < 0)) return false;
  }
  for (int i = 0; i < problem.rows(); ++i) {
    if (problem.has_limit(i) != (has_limit_[i] != 0)) return false;
  }
  return true;
}

// Computed data often have round-off where a zero belongs, and equilibration would stretch a
// variable to match it. Among variables with curvature, entries can be compared in units of that
// curvature, whatever the caller's units are.
void Balance::drop_round_off_entries(const Vector& diagonal) {
  if (diagonal.isZero(0)) return;
  const Vector unit = (diagonal.array() > 0).select(diagonal.cwiseSqrt().cwiseInverse(), 0);
  Vector peak = Vector::Zero(sizes_.rows());
  double least = kInfinity;
  for (int j = 0; j < sizes_.cols(); ++j) {
    for (SparseMatrix::InnerIterator entry(sizes_, j); unit[j] > 0 && entry; ++entry) {
      peak[entry.index()] = std::max(peak[entry.index()], entry.value() * unit[j]);
      least = std::min(least, entry.value() * unit[j]);
    }
  }
  if (least >= kRoundOffEntry * largest(peak)) return;
  sizes_.prune([&](Offset i, Offset j, double size) {
    return unit[j] == 0 || size * unit[j] >= kRoundOffEntry * peak[i];
  });
}

// Brings the geometric mean of each row and column to one (Curtis and Reid), with the root of H's
// diagonal as one more row of each part. Unlike Ruiz's, this fixed point ignores the caller's
// units.
void Balance::equilibrate_geometrically(const Vector& diagonal) {
  const int m = length(row), lines = m + parts.count;
  const int *starts = sizes_.outerIndexPtr(), *rows = sizes_.innerIndexPtr();
  const auto visit_column = [&](int j, auto visit) {
    for (int k = starts[j], end = starts[j + 1]; k < end; ++k) {
      visit(rows[k], rough_log2(sizes_.valuePtr()[k]));
    }
    if (diagonal[j] > 0) visit(m + parts.of_variable[j], rough_log2(diagonal[j]) / 2);
  };
  Vector exponent = Vector::Zero(column.size()), means, sums = Vector::Zero(lines), counts = sums;
  for (const int j : variables_) {
    visit_column(j, [&](int i, double size) {
      sums[i] += size;
      ++counts[i];
    });
  }
  for (int pass = 0; pass < kGeometricPasses; ++pass) {
    means = sums.array() / counts.array().max(1.0);
    sums.setZero();
    double explained = 0, spread = 0, largest_move = 0;
    for (const int j : variables_) {
      double sum = 0, count = 0;
      visit_column(j, [&](int i, double size) {
        sum += size - means[i];
        ++count;
      });
      const double shift = -sum / std::max(count, 1.0);
      largest_move = std::max(largest_move, std::abs(shift - std::exchange(exponent[j], shift)));
      explained += count * shift * shift;
      visit_column(j, [&](int i, double size) {
        sums[i] += size + shift;
        spread += (size + shift - means[i]) * (size + shift - means[i]);
      });
    }
    // The geometric scaling is dropped if it explains little of the variance of log |C_ij|. The
    // spread then comes from the data, as in a decaying tail, and not from the variables' units.
    const bool misleads = explained < (pass + 1 < kGeometricPasses ? spread / 8 : spread);
    if (misleads) exponent.setZero();
    if (misleads || largest_move < 1) break;
  }
  if (!exponent.isZero(0)) column = (std::log(2.0) * exponent).array().exp();
  Vector peak = Vector::Constant(m, kTiny);
  for (const int j : variables_) {
    for (SparseMatrix::InnerIterator entry(sizes_, j); entry; ++entry) {
      peak[entry.index()] = std::max(peak[entry.index()], entry.value() * column[j]);
    }
  }
  row = peak.cwiseInverse();
}

// Each pass divides each row and column by the root of its largest entry.
void Balance::equilibrate(const Vector& curvature, Vector& column_scale, Vector& row_scale) const {
  Vector row_peak(row_scale.size());
  for (int pass = 0; pass < kRuizPasses; ++pass) {
    row_peak.setZero();
    double worst = 1;
    for (const int j : variables_) {
      const double scale = column_scale[j];
      double peak = curvature[j] * scale * scale;
      for (SparseMatrix::InnerIterator entry(sizes_, j); entry; ++entry) {
        const double size = entry.value() * scale * row_scale[entry.index()];
        peak = std::max(peak, size);
        row_peak[entry.index()] = std::max(row_peak[entry.index()], size);
      }
      if (peak == 0) continue;
      column_scale[j] /= std::sqrt(peak);
      worst = std::max({worst, peak, 1 / peak});
    }
    row_scale =
        (row_peak.array() > 0).select(row_scale.cwiseQuotient(row_peak.cwiseSqrt()), row_scale);
    if (worst < kBalanced && (row_peak.array() == 0 || kBalanced * row_peak.array() > 1).all()) {
      return;
    }
  }
}

}  // namespace fastpdip::detail
