#include "linalg/condensed_ldl.hpp"

#include "linalg/column_shares.hpp"
#include "runtime/memory.hpp"

namespace fastpdip::detail {

CondensedLdl::CondensedLdl(const SparseMatrix& lower, std::shared_ptr<const Ordering> ordering,
                           Entries entries)
    : ordering_(std::move(ordering)), pattern_(ordering_->condensation) {
  require_memory(ordering_->bytes(), "linear_solver: the sparse LDL' factor");
  if (pattern_.spokes.empty()) {
    rest_ = std::make_unique<SparseLdl>(lower, ordering_->rest, entries);
    return;
  }
  schur_ = pattern_.hub_block(lower);
  has_changing_schur_ = entries == Entries::changing || !pattern_.pair_entries.empty();
  rest_ = std::make_unique<SparseLdl>(schur_, ordering_->rest,
                                      has_changing_schur_ ? Entries::changing : Entries::fixed);
  spoke_diagonal_ = Vector::NullaryExpr(length(pattern_.spokes), [&](Eigen::Index k) {
    return lower.valuePtr()[lower.outerIndexPtr()[pattern_.spokes[k]]];
  });
  inverse_pivots_.resize(spoke_diagonal_.size());
  read_entries(lower);
}

void CondensedLdl::read_entries(const SparseMatrix& lower) {
  if (pattern_.spokes.empty()) return rest_->read_entries(lower);
  const Indices& sources = pattern_.coupling.sources;
  coupling_ = Vector::NullaryExpr(length(sources),
                                  [&](Eigen::Index k) { return lower.valuePtr()[sources[k]]; });
  if (!has_changing_schur_) return;
  pattern_.read_hub_block(lower, schur_);
  hub_entries_ = schur_.coeffs();
}

bool CondensedLdl::factor(const Vector& shift) {
  if (pattern_.spokes.empty()) return rest_->factor(shift);
  if (has_changing_schur_) schur_.coeffs() = hub_entries_;
  hub_work_.resize(length(pattern_.hubs));
  for (int k = 0; k < length(hub_work_); ++k) hub_work_[k] = shift[pattern_.hubs[k]];
  const int *starts = pattern_.coupling.starts.data(), *rows = pattern_.coupling.rows.data(),
            *pair_entry = pattern_.pair_entries.data();
  const double* values = coupling_.data();
  double *schur = schur_.valuePtr(), *diagonal = hub_work_.data();
  for (int k = 0; k < length(inverse_pivots_); ++k) {
    const double inverse = 1 / (spoke_diagonal_[k] + shift[pattern_.spokes[k]]);
    inverse_pivots_[k] = inverse;
    for (int at = starts[k], end = starts[k + 1]; at < end; ++at) {
      const double weight = inverse * values[at];
      diagonal[rows[at]] -= weight * values[at];
      for (int later = at + 1; later < end; ++later) schur[*pair_entry++] -= weight * values[later];
    }
  }
  if (has_changing_schur_) rest_->read_entries(schur_);
  return std::isfinite(inverse_pivots_.sum()) && rest_->factor(hub_work_);
}

void CondensedLdl::solve(const Vector& rhs, Vector& solution) {
  if (pattern_.spokes.empty()) return rest_->solve(rhs, solution);
  const int *spokes = pattern_.spokes.data(), *starts = pattern_.coupling.starts.data(),
            *rows = pattern_.coupling.rows.data();
  const double *values = coupling_.data(), *inverse = inverse_pivots_.data(), *given = rhs.data();
  double *hub = hub_work_.data(), *x = solution.data();
  for (int k = 0; k < length(hub_work_); ++k) hub[k] = given[pattern_.hubs[k]];
  const int count = length(inverse_pivots_);
  scatter_by_columns(starts, count, hub, length(hub_work_), [=](int begin, int end, double* sum) {
    for (int k = begin; k < end; ++k) {
      const double value = given[spokes[k]] * inverse[k];
      for (int at = starts[k]; at < starts[k + 1]; ++at) sum[rows[at]] -= values[at] * value;
    }
  });
  rest_->solve(hub_work_, hub_work_);
  gather_by_columns(starts, count, [=](int begin, int end) {
    for (int k = begin; k < end; ++k) {
      double value = given[spokes[k]];
      for (int at = starts[k]; at < starts[k + 1]; ++at) value -= values[at] * hub[rows[at]];
      x[spokes[k]] = value * inverse[k];
    }
  });
  for (int k = 0; k < length(hub_work_); ++k) x[pattern_.hubs[k]] = hub[k];
}

int CondensedLdl::negative_pivots() const {
  return rest_->negative_pivots() + static_cast<int>((inverse_pivots_.array() < 0).count());
}

}  // namespace fastpdip::detail
