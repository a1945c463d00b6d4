#include <tuple>

#include "hessian/dense_hessian.hpp"
#include "hessian/low_rank_hessian.hpp"
#include "linalg/dense.hpp"
#include "reduce/reformulation.hpp"
#include "runtime/memory.hpp"

namespace fastpdip::detail {
namespace {

constexpr double kMostFill = 10;  // the dense F may have this many times the entries of its rows
constexpr int kLargestCoupledBlock = 500;

/// Each of `variables` is alone in its entry of `rows`, with that coefficient.
struct Definitions {
  Indices variables, rows, others;
  std::vector<double> coefficients;
  int factors = 0;  ///< these come first; each of the rest is a multiple of one variable
};

Definitions find_definitions(const Problem& problem, const Presolve& presolve) {
  Definitions found;
  std::vector<char> claimed(problem.rows(), 0);
  std::vector<std::tuple<int, int, double>> definitions;
  for (int j = 0; j < problem.variables(); ++j) {
    const bool is_squared = problem.H().diagonal()[j] > 0 && std::isinf(presolve.lb()[j]) &&
                            std::isinf(presolve.ub()[j]);
    const SparseMatrix::InnerIterator entry(problem.C(), j);
    const int row = is_squared && problem.C().col(j).nonZeros() == 1 ? entry.index() : -1;
    if (row < 0 || claimed[row] != 0 || problem.lower[row] != problem.upper[row]) {
      found.others.push_back(j);
      continue;
    }
    claimed[row] = 1;
    definitions.emplace_back(j, row, entry.value());
  }
  for (const bool is_factor : {true, false}) {
    for (const auto& [j, row, coefficient] : definitions) {
      if ((presolve.entries(row) > 2) != is_factor) continue;
      found.variables.push_back(j);
      found.rows.push_back(row);
      found.coefficients.push_back(coefficient);
      found.factors += static_cast<int>(is_factor);
    }
  }
  return found;
}

enum class Coupling : std::uint8_t { none, among_defined, other };

Coupling coupling_of(const Problem& problem, const Definitions& found) {
  if (problem.hessian->is_diagonal) return Coupling::none;
  std::vector<char> is_defined(problem.variables(), 0);
  for (int k = 0; k < found.factors; ++k) is_defined[found.variables[k]] = 1;
  for (int j = 0; j < problem.variables(); ++j) {
    const std::optional<StoredColumn> column = problem.H().stored_column(j);
    if (!column) return Coupling::other;
    for (int k = 0; k < column->count; ++k) {
      const int i = column->row(k);
      if (i != j && column->values[k] != 0 && (is_defined[i] == 0 || is_defined[j] == 0)) {
        return Coupling::other;
      }
    }
  }
  return found.factors <= kLargestCoupledBlock ? Coupling::among_defined : Coupling::other;
}

class DefinedVariables final : public Reformulation {
 public:
  DefinedVariables(const Problem& problem, const Presolve& presolve, Definitions found)
      : outer_(problem),
        found_(std::move(found)),
        coefficient_(Eigen::Map<Vector>(found_.coefficients.data(), length(found_.rows))) {
    const int n = length(found_.others);
    std::vector<char> removed(problem.rows(), 0);
    for (const int i : found_.rows) removed[i] = 1;
    SparseMatrix map(problem.variables(), n);
    for (int k = 0; k < n; ++k) {
      map.startVec(k);
      map.insertBack(found_.others[k], k) = 1;
    }
    map.finalize();
    take_rows(problem, presolve, removed, Vector::Zero(problem.variables()), map);
    inner_.lb = presolve.lb()(found_.others);
    inner_.ub = presolve.ub()(found_.others);
  }

  /// False if the defined variables' own block of H is singular.
  bool build_hessian(Coupling coupling) {
    const int n = length(found_.others), rank = found_.factors;
    Indices place(outer_.rows(), -1);
    for (int k = 0; k < length(found_.rows); ++k) place[found_.rows[k]] = k;
    Vector scale = -coefficient_.cwiseInverse();
    const int uncoupled = length(scale) - (coupling == Coupling::none ? 0 : rank);
    scale.tail(uncoupled).array() *=
        outer_.H().diagonal()(found_.variables).tail(uncoupled).array().sqrt();
    Vector d = outer_.H().diagonal()(found_.others);
    Matrix loadings = Matrix::Zero(rank, n);
    for (int k = 0; k < n; ++k) {
      outer_.visit_column(found_.others[k], [&](int i, double value) {
        if (place[i] >= rank) {
          d[k] += std::pow(value * scale[place[i]], 2);
        } else if (place[i] >= 0) {
          loadings(place[i], k) = value * scale[place[i]];
        }
      });
    }
    if (coupling == Coupling::among_defined) {
      Matrix block(rank, rank);
      for (int k = 0; k < rank; ++k) {
        outer_.H().gather(found_.variables[k], found_.variables.data(), rank, block.col(k).data());
      }
      if (!cholesky(whole(block))) return false;
      loadings = block.triangularView<Eigen::Lower>().transpose() * loadings;
    }

    inner_.hessian = derived_hessian(
        rank < n ? std::make_unique<LowRankHessian>(std::move(loadings), d) : formed(loadings, d));
    return true;
  }

  const char* name() const override { return "defined-variables"; }

  void update_q() override {
    Vector origin = Vector::Zero(outer_.variables()), gradient(origin.size()), force(origin.size());
    origin(found_.variables) = outer_.upper(found_.rows).cwiseQuotient(coefficient_);
    outer_.H().multiply(origin.data(), gradient.data());
    inner_.constant = outer_.constant + origin.dot(gradient / 2 + outer_.q);
    gradient += outer_.q;
    Vector y = Vector::Zero(outer_.rows());
    y(found_.rows) = -gradient(found_.variables).cwiseQuotient(coefficient_);
    force.setZero();
    if (!y.isZero(0)) outer_.multiply_transposed(y, force);
    inner_.q = (gradient + force)(found_.others);
  }

  Vector embed(const Vector& x) const override { return x(found_.others); }

  void restore(const Solution& inner, Vector& x, Vector& y) const override {
    x.setZero(outer_.variables());
    x(found_.others) = inner.x;
    Vector left = outer_.upper, gradient(x.size());
    for (const int j : found_.others) {
      if (x[j] != 0) outer_.visit_column(j, [&](int i, double value) { left[i] -= value * x[j]; });
    }
    x(found_.variables) = left(found_.rows).cwiseQuotient(coefficient_);
    outer_.H().multiply(x.data(), gradient.data());
    y.setZero(outer_.rows());
    y(rows_) = inner.y;
    y(found_.rows) = -(gradient + outer_.q)(found_.variables).cwiseQuotient(coefficient_);
  }

 private:
  // A tall fit is quicker multiplied out. That only proposes an x: the verifier sees the residuals.
  static std::unique_ptr<Hessian> formed(const Matrix& loadings, const Vector& d) {
    Matrix columns = loadings.transpose(), lower = Matrix::Zero(d.size(), d.size());
    subtract_gram(whole(columns), whole(lower));
    lower.diagonal() -= d;
    Buffer<double> values;
    Eigen::Map<Matrix> full(values.room(lower.size()), d.size(), d.size());
    full = lower.selfadjointView<Eigen::Lower>();
    full = -full;
    return std::make_unique<DenseHessian>(length(d), std::move(values), 1);
  }

  const Problem& outer_;
  Definitions found_;
  Vector coefficient_;
};

}  // namespace

std::unique_ptr<Reformulation> substitute_defined_variables(const Problem& problem,
                                                            const Presolve& presolve) {
  Definitions found = find_definitions(problem, presolve);
  const double entries = 1.0 * found.factors * length(found.others);
  if (entries == 0 || entries > kMostFill * static_cast<double>(problem.C().nonZeros()) ||
      !fits_in_memory(32 * entries)) {
    return nullptr;
  }
  const Coupling coupling = coupling_of(problem, found);
  if (coupling == Coupling::other) return nullptr;
  auto substituted = std::make_unique<DefinedVariables>(problem, presolve, std::move(found));
  if (!substituted->build_hessian(coupling)) return nullptr;
  substituted->update_q();
  return substituted;
}

}  // namespace fastpdip::detail
