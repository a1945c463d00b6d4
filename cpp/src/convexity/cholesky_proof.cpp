#include "convexity/cholesky_proof.hpp"

#include <algorithm>
#include <utility>

#include "kkt/dense_cholesky.hpp"
#include "linalg/definiteness.hpp"
#include "runtime/memory.hpp"

namespace fastpdip::detail {
namespace {

// Under this order, reading the matrix is most of the work, and single precision saves little.
constexpr int kLeastSingleOrder = 200;

}  // namespace

CholeskyProof::CholeskyProof(const Subspace& subspace, Rows rows)
    : subspace_(subspace), rows_(rows), row_lengths_(subspace.rows().rows(), 0) {
  const SparseMatrix& equalities = subspace.rows();
  for (int k = 0; k < equalities.nonZeros(); ++k) ++row_lengths_[equalities.innerIndexPtr()[k]];
  const bool is_operator = H().is_operator();
  if (rows == Rows::helpful && !is_operator) {
    add_components();
    return;
  }
  Indices free;
  for (int j = 0; j < H().size(); ++j) {
    if (subspace.scale()[j] > 0) free.push_back(j);
  }
  add_block(free);
  if (!is_operator) return;
  const double n = H().size();
  cost_ += fits_in_memory(8 * n * n + definiteness_bytes(n)) ? n * H().product_cost() : kInfinity;
}

void CholeskyProof::add_components() {
  const int n = H().size();
  std::vector<char> is_free(n);
  for (int j = 0; j < n; ++j) is_free[j] = static_cast<char>(subspace_.scale()[j] > 0);
  DisjointSets sets(n);
  H().join_components(is_free, sets);
  std::vector<Indices> components(n);
  for (int j = 0; j < n; ++j) {
    if (is_free[j] != 0) components[sets.root(j)].push_back(j);
  }
  for (const Indices& component : components) {
    if (length(component) > 1 || (!component.empty() && H().diagonal()[component[0]] < 0)) {
      add_block(component);
    }
  }
}

void CholeskyProof::add_block(const Indices& variables) {
  double sparse_cost = H().is_sparse() ? 0 : kInfinity;
  for (int k = 0; k < length(variables) && sparse_cost < kInfinity; ++k) {
    const double count = H().stored_column(variables[k]).value_or(StoredColumn{}).count;
    sparse_cost += node_search_cost(count, length(variables));
  }
  const double dense_cost = definiteness_cost(length(variables));
  if (dense_cost < sparse_cost && (rows_ == Rows::helpful || subspace_.has_disjoint_rows())) {
    const int order = length(blocks_.emplace_back(eliminate_rows(variables)).pivot);
    cost_ += fits_in_memory(definiteness_bytes(order)) ? definiteness_cost(order) : kInfinity;
    return;
  }
  cost_ += std::min(dense_cost, sparse_cost);
  for (const int j : variables) {
    rest_.index.push_back(j);
    rest_.scale.push_back(subspace_.scale()[j]);
  }
}

// A row's pivot is its largest entry, so no ratio exceeds 1.
CholeskyProof::DenseBlock CholeskyProof::eliminate_rows(const Indices& variables) const {
  const SparseMatrix& rows = subspace_.rows();
  const auto entry = [&](int j) { return rows.valuePtr()[rows.outerIndexPtr()[j]]; };
  std::vector<std::pair<int, int>> by_row;  // -1 stands for no row, and for a row that is not kept
  for (const int j : variables) {
    const SparseMatrix::InnerIterator own(rows, j);
    by_row.emplace_back(own && subspace_.has_disjoint_rows() ? own.index() : -1, j);
  }
  std::sort(by_row.begin(), by_row.end());
  DenseBlock block;
  Indices pivots;
  std::vector<double> ratios;
  for (auto first = by_row.begin(), end = first; first != by_row.end(); first = end) {
    const int row = first->first;
    end = std::upper_bound(first, by_row.end(), std::pair(row, H().size()));
    const bool is_kept = row >= 0 && end - first == row_lengths_[row];
    if (is_kept) {
      pivots.push_back(std::max_element(first, end, [&](const auto& a, const auto& b) {
                         return std::abs(entry(a.second)) < std::abs(entry(b.second));
                       })->second);
    }
    for (auto member = first; member != end; ++member) {
      if (is_kept && member->second == pivots.back()) continue;
      block.variables.push_back(member->second);
      block.pivot.push_back(is_kept ? length(pivots) - 1 : 0);
      ratios.push_back(is_kept ? entry(member->second) / entry(pivots.back()) : 0);
    }
  }
  block.variables.insert(block.variables.begin(), pivots.begin(), pivots.end());
  block.ratio = Eigen::Map<const Vector>(ratios.data(), length(ratios));
  return block;
}

void CholeskyProof::order() {
  if (factor_ || rest_.index.empty()) return;
  H().select(rest_, rest_hessian_);
  const int kept_rows = rows_ == Rows::all ? length(row_lengths_) : 0;
  cut_out(subspace_.rows(), first_indices(kept_rows), {rest_.index, {}}, rest_rows_);
  if (!H().is_sparse()) {
    factor_ = std::make_unique<DenseCholesky>(*rest_hessian_, rest_rows_);
    return;
  }
  OrderingCache ordering;
  auto factor = std::make_unique<SparseKkt>(rest_hessian_->split(), rest_rows_, ordering);
  cost_ += factor->fits() ? factor->factor_cost() : kInfinity;
  factor_ = std::move(factor);
}

bool CholeskyProof::is_positive(const DenseBlock& block, double shift) const {
  const int order = length(block.pivot), count = length(block.variables);
  const Vector scale = subspace_.scale()(block.variables);
  const int pivots = count - order;
  const auto read = [&](int begin, int end, double* rows) {
    Vector own(pivots + end), of_pivot(pivots + end);
    // Of the scaled and shifted H.
    const auto read_column = [&](int place, Vector& column) {
      H().gather(block.variables[place], block.variables.data(), pivots + end, column.data());
      column.array() *= scale[place] * scale.head(pivots + end).array();
      column[place] += shift;
    };
    for (int i = begin, known_pivot = -1; i < end; ++i, rows += end) {
      read_column(pivots + i, own);
      if (block.ratio[i] != 0) {
        if (known_pivot != block.pivot[i]) read_column(known_pivot = block.pivot[i], of_pivot);
        own -= block.ratio[i] * of_pivot;
      }
      for (int k = 0; k <= i; ++k) rows[k] = own[pivots + k] - block.ratio[k] * own[block.pivot[k]];
    }
  };
  const bool may_be_clear = order >= kLeastSingleOrder && shift <= subspace_.noise();
  return (may_be_clear && is_clearly_positive_definite(order, read)) ||
         is_positive_definite(order, read);
}

bool CholeskyProof::is_positive(double shift, double size) {
  if (H().is_operator()) entries_ = written_out(H());
  order();
  for (const DenseBlock& block : blocks_) {
    if (!is_positive(block, shift)) return false;
  }
  if (!factor_) return true;
  Vector diagonal = Vector::Constant(rest_rows_.cols() + rest_rows_.rows(), 1 / (kPenalty * size));
  diagonal.head(rest_rows_.cols()).setConstant(shift);
  return factor_->factor(diagonal) && factor_->has_convex_inertia();
}

}  // namespace fastpdip::detail
