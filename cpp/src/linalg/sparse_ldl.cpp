#include "linalg/sparse_ldl.hpp"

#include "linalg/column_shares.hpp"
#include "linalg/simplicial.hpp"
#include "linalg/supernodal.hpp"
#include "runtime/memory.hpp"

namespace fastpdip::detail {

// Where entries will be written later, the factor is given their numbers, which shows their slots.
SparseLdl::SparseLdl(const SparseMatrix& lower, std::shared_ptr<const Ordering> ordering,
                     Entries entries)
    : ordering_(std::move(ordering)),
      pattern_(ordering_->condensation),
      node_at_(ordering_->rest.position.size()),
      diagonal_(lower.diagonal()),
      inverse_pivots_(length(pattern_.spokes)),
      work_(length(node_at_)) {
  require_memory(ordering_->bytes(), "linear_solver: the sparse LDL' factor");
  const SymbolicFactor& symbolic = ordering_->rest;
  const bool has_spokes = !pattern_.spokes.empty(),
             is_numbered = has_spokes || entries == Entries::changing;
  for (int k = 0; k < length(node_at_); ++k) {
    node_at_[symbolic.position[k]] = has_spokes ? pattern_.hubs[k] : k;
  }
  for (const int hub : pattern_.coupling.rows) coupled_at_.push_back(symbolic.position[hub]);
  SparseMatrix numbered = has_spokes    ? pattern_.schur_pattern()
                          : is_numbered ? lower
                                        : SparseMatrix();
  numbered.coeffs().setLinSpaced(1, static_cast<double>(numbered.nonZeros()));
  if (symbolic.is_heavy()) {
    rest_ = std::make_unique<SupernodalLdl>(symbolic, is_numbered ? numbered : lower);
  } else {
    rest_ = std::make_unique<SimplicialLdl>(symbolic, is_numbered ? numbered : lower);
  }
  if (!is_numbered) return;
  slots_.assign(numbered.nonZeros(), -1);
  const Eigen::Map<Vector> own = rest_->entries();
  for (int k = 0; k < length(own); ++k) {
    if (own[k] > 0) slots_[std::lround(own[k]) - 1] = k;
  }
  for (const int entry : pattern_.pair_entries) pair_slots_.push_back(slots_[entry]);
  read_entries(lower);
}

void SparseLdl::read_entries(const SparseMatrix& lower) {
  const auto entry = [&](int source) { return source < 0 ? 0 : lower.valuePtr()[source]; };
  const auto read = [&](const Indices& sources) {
    return Eigen::Map<const Eigen::VectorXi>(sources.data(), length(sources)).unaryExpr(entry);
  };
  coupling_ = read(pattern_.coupling.sources);
  hub_entries_ = read(pattern_.schur.sources);
  if (pattern_.spokes.empty()) hub_entries_ = lower.coeffs();
}

bool SparseLdl::factor(const Vector& shift) {
  double *schur = rest_->entries().data(), *diagonal = work_.data();
  for (int k = 0; k < length(slots_); ++k) {
    if (slots_[k] >= 0) schur[slots_[k]] = hub_entries_[k];
  }
  for (int k = 0; k < length(work_); ++k) diagonal[k] = diagonal_[node_at_[k]] + shift[node_at_[k]];
  const int *starts = pattern_.coupling.starts.data(), *rows = coupled_at_.data(),
            *pair_slot = pair_slots_.data();
  const double* values = coupling_.data();
  for (int k = 0; k < length(inverse_pivots_); ++k) {
    const int spoke = pattern_.spokes[k];
    const double inverse = inverse_pivots_[k] = 1 / (diagonal_[spoke] + shift[spoke]);
    for (int at = starts[k], end = starts[k + 1]; at < end; ++at) {
      const double weight = inverse * values[at];
      diagonal[rows[at]] -= weight * values[at];
      for (int later = at + 1; later < end; ++later) schur[*pair_slot++] -= weight * values[later];
    }
  }
  return std::isfinite(inverse_pivots_.sum()) && rest_->factor(work_);
}

void SparseLdl::solve(const Vector& rhs, Vector& solution) {
  const int *spokes = pattern_.spokes.data(), *starts = pattern_.coupling.starts.data(),
            *rows = coupled_at_.data();
  const double *values = coupling_.data(), *inverse = inverse_pivots_.data(), *given = rhs.data();
  double *hub = work_.data(), *x = solution.data();
  for (int k = 0; k < length(work_); ++k) hub[k] = given[node_at_[k]];
  const int count = length(inverse_pivots_);
  scatter_by_columns(starts, count, hub, length(work_), [=](int begin, int end, double* sum) {
    for (int k = begin; k < end; ++k) {
      const double value = given[spokes[k]] * inverse[k];
      for (int at = starts[k]; at < starts[k + 1]; ++at) sum[rows[at]] -= values[at] * value;
    }
  });
  rest_->solve_in_place(work_);
  gather_by_columns(starts, count, [=](int begin, int end) {
    for (int k = begin; k < end; ++k) {
      double value = given[spokes[k]];
      for (int at = starts[k]; at < starts[k + 1]; ++at) value -= values[at] * hub[rows[at]];
      x[spokes[k]] = value * inverse[k];
    }
  });
  for (int k = 0; k < length(work_); ++k) x[node_at_[k]] = hub[k];
}

int SparseLdl::negative_pivots() const {
  return static_cast<int>((rest_->signs().array() < 0).count() +
                          (inverse_pivots_.array() < 0).count());
}

}  // namespace fastpdip::detail
