#include "hessian/mapped_hessian.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "linalg/passes.hpp"

namespace fastpdip::detail {

namespace {

const MappedHessian* as_mapped(const Hessian& H) { return dynamic_cast<const MappedHessian*>(&H); }

}  // namespace

// A view of a view reads the first source directly.
MappedHessian::MappedHessian(const Hessian& source, const Selection& selection)
    : source_(as_mapped(source) != nullptr ? as_mapped(source)->source_ : source),
      selection_(as_mapped(source) != nullptr ? as_mapped(source)->composed(selection) : selection),
      first_place_(source_.size(), -1),
      next_place_(selection_.index.size(), -1),
      only_reorders_(selection_.scale.empty() &&
                     std::count(selection_.index.begin(), selection_.index.end(), -1) == 0),
      source_product_(source_.size()) {
  select_diagonal(source_, selection_);
  for (int k = size() - 1; k >= 0; --k) {
    const int j = selection_.index[k];
    if (j >= 0) next_place_[k] = std::exchange(first_place_[j], k);
  }
}

void MappedHessian::spread(const double* x) const {
  assign_each(source_x_, source_.size(), [&](int j) {
    double sum = 0;
    for (int k = first_place_[j]; k >= 0; k = next_place_[k]) sum += x[k] * selection_.scale_of(k);
    return sum;
  });
}

void MappedHessian::collect(double* product) const {
  for_each_index(size(), [&](int k) {
    const int j = selection_.index[k];
    product[k] = j < 0 ? 0 : source_product_[j] * selection_.scale_of(k);
  });
}

void MappedHessian::multiply(const double* x, double* product) const {
  spread(x);
  source_.multiply(source_x_.data(), source_product_.data());
  collect(product);
}

std::vector<Sum> MappedHessian::multiply_precisely(const double* x) const {
  spread(x);
  const std::vector<Sum> of_source = source_.multiply_precisely(source_x_.data());
  std::vector<Sum> product(size());
  for (int k = 0; k < size(); ++k) {
    const int j = selection_.index[k];
    if (j >= 0) product[k].add_product(selection_.scale_of(k), of_source[j]);
  }
  return product;
}

void MappedHessian::multiply_absolute(const double* x, double* product) const {
  spread(x);
  source_.multiply_absolute(source_x_.data(), source_product_.data());
  collect(product);
  for (int k = 0; k < size(); ++k) product[k] = std::abs(product[k]);
}

void MappedHessian::gather(int column, const int* rows, int count, double* entries) const {
  const Indices& index = selection_.index;
  if (index[column] < 0) return (void)std::fill_n(entries, count, 0.0);
  thread_local Indices buffer;
  int* source_rows = room(buffer, count);
  for (int k = 0; k < count; ++k) source_rows[k] = std::max(index[rows[k]], 0);
  source_.gather(index[column], source_rows, count, entries);
  if (only_reorders_) return;
  for (int k = 0; k < count; ++k) {
    entries[k] *=
        index[rows[k]] < 0 ? 0 : selection_.scale_of(rows[k]) * selection_.scale_of(column);
  }
}

std::optional<StoredColumn> MappedHessian::stored_column(int j) const {
  if (!is_sparse()) return std::nullopt;
  thread_local ListedColumn column;
  column.clear();
  if (selection_.index[j] < 0) return column.view();
  source_.visit_column(selection_.index[j], [&](int i, double entry) {
    for (int k = first_place_[i]; k >= 0; k = next_place_[k]) {
      column.add(k, entry * selection_.scale_of(k) * selection_.scale_of(j));
    }
  });
  return column.view();
}

Selection MappedHessian::composed(const Selection& selection) const {
  Selection composed = selection;
  if (!selection_.scale.empty()) composed.scale.resize(selection.index.size(), 1);
  for (int k = 0; k < length(selection.index); ++k) {
    const int j = selection.index[k];
    if (j < 0) continue;
    composed.index[k] = selection_.index[j];
    if (!selection_.scale.empty()) composed.scale[k] *= selection_.scale[j];
  }
  return composed;
}

void MappedHessian::select(const Selection& selection, std::unique_ptr<Hessian>& result) const {
  source_.select(composed(selection), result);
}

SparseSplit MappedHessian::split() const {
  if (is_dense()) return Hessian::split();
  std::unique_ptr<Hessian> copy;
  source_.select(selection_, copy);
  return as_mapped(*copy) != nullptr ? Hessian::split() : copy->split();
}

std::unique_ptr<Hessian> view_or_copy(const Hessian& H, const Selection& selection) {
  std::unique_ptr<Hessian> result;
  if (H.has_factors() || !is_dense_enough(H.product_cost(), H.size(), H.size()) ||
      length(selection.index) <= kFewVariables) {
    H.select(selection, result);
  } else {
    result = std::make_unique<MappedHessian>(H, selection);
  }
  return result;
}

}  // namespace fastpdip::detail
