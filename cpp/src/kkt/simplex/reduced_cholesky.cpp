#include "kkt/simplex/reduced_cholesky.hpp"

#include <cmath>

namespace fastpdip::detail {
namespace {

// How far d must exceed a direction's curvature for its diagonal to stand in for its column.
constexpr double kDwarfs = 10;

}  // namespace

double ReducedCholesky::plan(const SimplexSystem& system) {
  const Groups& groups = *system.groups;
  const Vector &h = system.H->diagonal(), &d = system.d;
  kept_.clear();
  involved_.clear();
  pivot_of_.resize(d.size());
  inverse_diagonal_.setZero(d.size());
  for (int group = 0; group < groups.count(); ++group) {
    int p = groups.begin(group), pivot_slot = -1;
    for (int i = p; i < groups.end(group); ++i) {
      if (d[i] + std::abs(h[i]) * kEpsilon < d[p] + std::abs(h[p]) * kEpsilon) p = i;
    }
    for (int i = groups.begin(group); i < groups.end(group); ++i) {
      pivot_of_[i] = p;
      if (i == p) continue;
      const double curvature = std::abs(h[i]) + std::abs(h[p]) + d[p];
      if (d[i] > kDwarfs * curvature) {
        inverse_diagonal_[i] = 1 / (d[i] + curvature);
        continue;
      }
      if (pivot_slot < 0) {
        pivot_slot = length(involved_);
        involved_.push_back(p);
      }
      kept_.push_back({i, p, length(involved_), pivot_slot});
      involved_.push_back(i);
    }
  }
  return cholesky_cost(length(kept_)) + 2.0 * length(involved_) * length(involved_);
}

bool ReducedCholesky::factor(const SimplexSystem& system) {
  const Vector &h = system.H->diagonal(), &d = system.d;
  return factor_.factor(length(kept_), [&](int j, double* below) {
    const Direction& own = kept_[j];
    if (j == 0) column_.forget();
    column_.read(*system.H, own.variable, own.pivot, involved_.data(), own.pivot_slot,
                 length(involved_));
    column_.entries()[own.pivot_slot] -= d[own.pivot];
    for (int i = j; i < length(kept_); ++i) {
      below[i - j] = column_.along(kept_[i].slot, kept_[i].pivot_slot);
    }
    below[0] += d[own.variable];
    const double terms = std::abs(h[own.variable]) + std::abs(h[own.pivot]);
    return kRoundOff * (terms > 0 ? terms : system.curvature);
  });
}

void ReducedCholesky::apply(const Vector& r, Vector& z) {
  double* reduced = room(reduced_, length(kept_));
  for (int j = 0; j < length(kept_); ++j) reduced[j] = r[kept_[j].variable] - r[kept_[j].pivot];
  factor_.solve(reduced);
  for (int i = 0; i < r.size(); ++i) z[i] = inverse_diagonal_[i] * (r[i] - r[pivot_of_[i]]);
  for (int j = 0; j < length(kept_); ++j) z[kept_[j].variable] = reduced[j];
  for (int i = 0; i < r.size(); ++i) {
    if (i != pivot_of_[i]) z[pivot_of_[i]] -= z[i];
  }
}

}  // namespace fastpdip::detail
