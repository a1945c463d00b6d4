// Free variables t that rows define as t = F'x + c and that the objective squares, as a modelling
// tool writes a factor model or a least-squares fit. Without them, H is FF' + diag(d).
#include <algorithm>

#include "hessian/dense_hessian.hpp"
#include "hessian/low_rank_hessian.hpp"
#include "linalg/dense.hpp"
#include "reduce/steps/steps.hpp"
#include "runtime/memory.hpp"

namespace fastpdip::detail {
namespace {

constexpr int kLargestCoupledBlock = 500;

/// The factors come first. Each of the rest is a multiple of one variable, and only adds to d.
std::vector<Definition> find_definitions(const Presolve& outer, int& factors) {
  const Problem& problem = outer.problem();
  const double distant = outer.distant_size();
  std::vector<char> claimed(problem.rows(), 0);
  std::vector<Definition> found, multiples;
  for (int j = 0; j < problem.variables(); ++j) {
    if (!(problem.H().diagonal()[j] > 0) || std::min(-outer.lb()[j], outer.ub()[j]) < distant ||
        problem.C().col(j).nonZeros() != 1) {
      continue;
    }
    const SparseMatrix::InnerIterator entry(problem.C(), j);
    const int row = entry.index();
    if (claimed[row] != 0 || row >= problem.linear_rows() ||
        problem.lower[row] != problem.upper[row]) {
      continue;
    }
    claimed[row] = 1;
    (outer.entries(row) > 2 ? found : multiples).push_back({j, row, entry.value()});
  }
  factors = length(found);
  found.insert(found.end(), multiples.begin(), multiples.end());
  return found;
}

/// Whether H is diagonal but for a small block among the factors.
bool couples_only_factors(const Problem& problem, const Indices& factors) {
  std::vector<char> is_factor(problem.variables(), 0);
  for (const int j : factors) is_factor[j] = 1;
  bool is_diagonal = length(factors) <= kLargestCoupledBlock;
  for (int j = 0; j < problem.variables() && is_diagonal; ++j) {
    problem.H().visit_column(
        j, [&](int i, double) { is_diagonal &= i == j || (is_factor[i] & is_factor[j]) != 0; });
  }
  return is_diagonal;
}

// A tall fit is quicker multiplied out. That only proposes an x: the verifier sees the residuals.
std::unique_ptr<Hessian> formed(const Matrix& loadings, const Vector& d) {
  Matrix lower = d.asDiagonal();
  add_gram(
      static_cast<int>(loadings.rows()),
      [&](int k, Eigen::Ref<Vector> row) { row = loadings.row(k); }, whole(lower));
  return std::make_unique<DenseHessian>(Matrix(lower.selfadjointView<Eigen::Lower>()), 1);
}

class SquaredVariables final : public Reduction {
 public:
  SquaredVariables(VariableMap map, Indices factors)
      : Reduction(std::move(map)), factors_(std::move(factors)) {}

 private:
  // Null if the factors' own block of H is singular.
  std::shared_ptr<const CheckedHessian> map_hessian() const override {
    const Hessian& H = outer().H();
    const Indices& others = map().selected.index;
    const int n = length(others), rank = length(factors_);
    const bool is_coupled = !outer().hessian->is_diagonal;
    Indices place(outer().rows(), -1);
    Vector scale(length(map().definitions));
    for (int k = 0; k < length(scale); ++k) {
      const auto [j, row, coefficient] = map().definitions[k];
      place[row] = k;
      scale[k] = -(is_coupled && k < rank ? 1 : std::sqrt(H.diagonal()[j])) / coefficient;
    }
    Vector d = H.diagonal()(others);
    Matrix loadings = Matrix::Zero(rank, n);
    for (int k = 0; k < n; ++k) {
      outer().visit_column(others[k], [&](int i, double value) {
        if (place[i] >= rank) {
          d[k] += std::pow(value * scale[place[i]], 2);
        } else if (place[i] >= 0) {
          loadings(place[i], k) = value * scale[place[i]];
        }
      });
    }
    if (is_coupled) {
      Matrix block = H.block(factors_);
      if (!cholesky(whole(block))) return nullptr;
      loadings = block.triangularView<Eigen::Lower>().transpose() * loadings;
    }
    auto checked = derived_hessian(
        rank < n ? std::make_unique<LowRankHessian>(std::move(loadings), d) : formed(loadings, d));
    checked->minors_hold = outer().hessian->minors_hold;
    return checked;
  }

  Indices factors_;
};

}  // namespace

std::unique_ptr<Reduction> substitute_squared_variables(const Presolve& outer) {
  const Problem& problem = outer.problem();
  if (problem.has_groups()) return nullptr;
  int rank = 0;
  std::vector<Definition> definitions = find_definitions(outer, rank);
  const double entries = 1.0 * rank * (problem.variables() - length(definitions));
  if (entries == 0 || !is_dense_enough(static_cast<double>(problem.C().nonZeros()), entries, 1) ||
      !fits_in_memory(32 * entries)) {
    return nullptr;
  }
  Indices factors(rank);
  for (int k = 0; k < rank; ++k) factors[k] = definitions[k].variable;
  if (!problem.hessian->is_diagonal && !couples_only_factors(problem, factors)) return nullptr;
  VariableMap map(outer);
  std::vector<char> is_defined(problem.variables(), 0);
  for (const Definition& each : definitions) {
    is_defined[each.variable] = 1;
    map.keeps[each.row] = 0;
  }
  map.definitions = std::move(definitions);
  map.select_all_but(is_defined);
  return std::make_unique<SquaredVariables>(std::move(map), std::move(factors));
}

}  // namespace fastpdip::detail
