#include "reduce/variable_map.hpp"

#include <algorithm>
#include <utility>

namespace fastpdip::detail {
namespace {

/// A sparse column that is summed from several, without what cancels to round-off.
class ColumnSum {
 public:
  explicit ColumnSum(int rows) : entries_(rows) {}

  void add(int row, double value) {
    if (entries_[row].terms == 0 && value != 0) rows_.push_back(row);
    entries_[row].value += value;
    entries_[row].terms += std::abs(value);
  }

  void append_to(SparseMatrix& matrix, int column) {
    if (!std::is_sorted(rows_.begin(), rows_.end())) std::sort(rows_.begin(), rows_.end());
    for (const int row : rows_) {
      const Entry entry = std::exchange(entries_[row], {});
      if (std::abs(entry.value) > 4 * kEpsilon * entry.terms) {
        matrix.insertBack(row, column) = entry.value;
      }
    }
    rows_.clear();
  }

 private:
  struct Entry {
    double value = 0, terms = 0;
  };
  std::vector<Entry> entries_;
  Indices rows_;
};

bool are_equal(const Selection& a, const Selection& b) {
  return a.index == b.index && a.scale == b.scale;
}

}  // namespace

VariableMap::VariableMap(const Presolve& outer)
    : outer(&outer),
      origin(Vector::Zero(outer.problem().variables())),
      keeps(outer.kept()),
      lower(outer.problem().lower),
      upper(outer.problem().upper) {
  selected.index.reserve(origin.size());
  lb.reserve(origin.size());
  ub.reserve(origin.size());
}

void VariableMap::select(int j, double scale) {
  if (scale != 1 || !selected.scale.empty()) {
    selected.scale.resize(selected.index.size(), 1);
    selected.scale.push_back(scale);
  }
  selected.index.push_back(j);
  // Adding zero turns -0 into 0.
  const double a = (outer->lb()[j] - origin[j]) / scale + 0.0,
               b = (outer->ub()[j] - origin[j]) / scale + 0.0;
  lb.push_back(std::min(a, b));
  ub.push_back(std::max(a, b));
}

void VariableMap::select_all_but(const std::vector<char>& marked) {
  for (int j = 0; j < length(origin); ++j) {
    if (marked.empty() || marked[j] == 0) select(j);
  }
}

bool VariableMap::has_shape_of(const VariableMap& other) const {
  const auto same = [](Definition a, Definition b) {
    return a.variable == b.variable && a.row == b.row;
  };
  return keeps == other.keeps && are_equal(selected, other.selected) &&
         are_equal(helpers, other.helpers) &&
         std::equal(definitions.begin(), definitions.end(), other.definitions.begin(),
                    other.definitions.end(), same);
}

bool VariableMap::is_identity() const {
  return length(selected.index) == length(origin) && selected.scale.empty() &&
         helpers.index.empty() && std::is_sorted(selected.index.begin(), selected.index.end());
}

Vector VariableMap::multiply(const Vector& u, Vector& terms) const {
  Vector x = Vector::Zero(origin.size());
  for (const Selection* moved : {&selected, &helpers}) {
    for (int k = 0; k < length(moved->index); ++k) {
      if (moved->index[k] >= 0) x[moved->index[k]] += moved->scale_of(k) * u[k];
    }
  }
  terms = x.cwiseAbs();
  if (definitions.empty()) return x;
  Vector activity = Vector::Zero(lower.size()), row_terms = activity;
  for (int j = 0; j < length(x); ++j) {
    if (x[j] == 0) continue;
    outer->problem().visit_column(j, [&](int i, double value) {
      activity[i] += value * x[j];
      row_terms[i] += std::abs(value * x[j]);
    });
  }
  for (const auto [j, row, coefficient] : definitions) {
    x[j] = -activity[row] / coefficient;
    terms[j] = row_terms[row] / std::abs(coefficient);
  }
  return x;
}

Vector VariableMap::multiply_transposed(Vector v) const {
  Vector y = Vector::Zero(definitions.empty() ? 0 : lower.size());
  for (const auto [j, row, coefficient] : definitions) y[row] = -v[j] / coefficient;
  if (!y.isZero(0)) {
    Vector transposed_product(v.size());
    outer->problem().multiply_transposed(y, transposed_product);
    v += transposed_product;
  }
  Vector result = Vector::Zero(length(lb));
  for (const Selection* moved : {&selected, &helpers}) {
    for (int k = 0; k < length(moved->index); ++k) {
      if (moved->index[k] >= 0) result[k] += moved->scale_of(k) * v[moved->index[k]];
    }
  }
  return result;
}

std::shared_ptr<SparseMatrix> VariableMap::map_rows(const Indices& rows) const {
  const Problem& problem = outer->problem();
  const SparseMatrix& C = problem.C();
  if (is_identity() && length(rows) == problem.rows()) return problem.matrix;
  // Only a definition whose variable is in other rows too spreads into them.
  std::vector<const Definition*> spreads(problem.rows(), nullptr);
  bool sums = !helpers.index.empty();
  for (const Definition& each : definitions) {
    if (C.col(each.variable).nonZeros() > 1) spreads[each.row] = &each;
    sums = sums || spreads[each.row] != nullptr;
  }
  auto matrix = std::make_shared<SparseMatrix>(length(rows), length(lb));
  if (!sums) {
    cut_out(C, rows, selected, *matrix);
    return matrix;
  }
  const Indices place = places_in(rows, problem.rows());
  matrix->reserve(C.nonZeros());
  ColumnSum sum(length(rows));
  const auto add_column = [&](int j, double scale) {
    problem.visit_column(j, [&](int i, double value) {
      if (place[i] >= 0) sum.add(place[i], scale * value);
      if (spreads[i] == nullptr) return;
      const double move = -scale * value / spreads[i]->coefficient;
      problem.visit_column(spreads[i]->variable, [&](int other, double entry) {
        if (other != i && place[other] >= 0) sum.add(place[other], move * entry);
      });
    });
  };
  for (int k = 0; k < length(lb); ++k) {
    matrix->startVec(k);
    add_column(selected.index[k], selected.scale_of(k));
    if (!helpers.index.empty() && helpers.index[k] >= 0) {
      add_column(helpers.index[k], helpers.scale_of(k));
    }
    sum.append_to(*matrix, k);
  }
  matrix->finalize();
  return matrix;
}

}  // namespace fastpdip::detail
