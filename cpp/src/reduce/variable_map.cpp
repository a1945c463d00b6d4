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

void VariableMap::solve_definitions() {
  for (const auto [j, row, coefficient] : definitions) {
    origin[j] = outer->problem().upper[row] / coefficient;
  }
}

// The limits move in twice the working precision, so that a far origin costs no
// digits. What is left of a limit that the origin meets but for round-off is zero, lest it seem out
// of reach.
void VariableMap::write_data(const Indices& rows, Problem& inner, bool is_far) const {
  const Problem& problem = outer->problem();
  Indices own_row(definitions.empty() ? 0 : origin.size(), -1);
  for (const Definition& each : definitions) own_row[each.variable] = each.row;
  std::vector<Sum> taken(origin.isZero(0) ? 0 : problem.rows());
  for (int j = 0; j < length(origin); ++j) {
    if (origin[j] == 0) continue;
    problem.visit_column(j, [&](int i, double entry) {
      if (keeps[i] != 0 && (own_row.empty() || i != own_row[j])) {
        taken[i].add_product(entry, origin[j]);
      }
    });
  }
  inner.lb = Eigen::Map<const Vector>(lb.data(), length(lb));
  inner.ub = Eigen::Map<const Vector>(ub.data(), length(ub));
  inner.lower = lower(rows);
  inner.upper = upper(rows);
  for (int i = 0; i < length(rows) && !taken.empty(); ++i) {
    for (double* limit : {&inner.lower[i], &inner.upper[i]}) {
      if (std::isinf(*limit)) continue;
      const double left = -taken[rows[i]].plus(-*limit);
      *limit = is_far || std::abs(left) > 4 * kEpsilon * taken[rows[i]].terms() ? left : 0;
    }
  }
  Vector gradient = problem.q;
  const bool is_curved = !origin.cwiseProduct(problem.hessian->root).isZero(0);
  if (is_curved && !is_far) gradient += problem.H().times(origin);
  if (is_curved && is_far) {
    const std::vector<Sum> product = problem.H().multiply_precisely(origin.data());
    for (int j = 0; j < length(origin); ++j) gradient[j] = product[j].plus(problem.q[j]);
  }
  inner.constant = problem.constant + origin.dot(gradient + problem.q) / 2;
  inner.q = multiply_transposed(std::move(gradient));
  inner.indefiniteness = problem.indefiniteness;
}

// A variable that is on a bound, or zero, but for the round-off of the map is made exactly so.
Vector VariableMap::point(const Vector& u) const {
  Vector terms, x = origin + multiply(u, terms);
  for (int j = 0; j < length(x); ++j) {
    const double noise = 4 * kEpsilon * (std::abs(origin[j]) + terms[j]);
    const double above = x[j] - outer->lb()[j], below = outer->ub()[j] - x[j];
    if (std::abs(x[j]) <= noise) x[j] = 0;
    if (std::min(above, below) <= noise) x[j] = above <= below ? outer->lb()[j] : outer->ub()[j];
  }
  return x;
}

Vector VariableMap::embed(const Vector& x) const {
  Vector u = (x - origin)(selected.index);
  for (int k = 0; k < length(u); ++k) u[k] = std::clamp(u[k] / selected.scale_of(k), lb[k], ub[k]);
  return u;
}

Vector VariableMap::in_variables(const Vector& z) const {
  Vector own = z(selected.index);
  for (int k = 0; k < length(selected.scale); ++k) own[k] *= selected.scale[k];
  return own;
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
