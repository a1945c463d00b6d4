#include "input/problem_check.hpp"

#include <algorithm>
#include <fastpdip/errors.hpp>
#include <utility>

#include "cones/rotation.hpp"
#include "input/checks.hpp"
#include "input/hessian_check.hpp"
#include "runtime/memory.hpp"

namespace fastpdip::detail {
namespace {

constexpr double kBytesPerVariable = 320;  // forty vectors

/// Renumbers the labels 0 to k - 1 in rising order, and returns k.
int rank_labels(core::View<std::int64_t> groups, int n, Indices& labels) {
  resize_for_pass(labels, n);
  if (groups.size == 0) return 1;
  if (groups.size != n || groups.data == nullptr) {
    refuse("groups", "has ", groups.size, " labels, but there are ", n, " variables");
  }
  const std::int64_t *begin = groups.data, *end = begin + n;
  const auto jumps = [](std::int64_t label, std::int64_t next) {
    return next != label && next != label + 1;
  };
  if (begin[0] == 0 && std::adjacent_find(begin, end, jumps) == end) {
    assign_each(labels, n, [&](int i) { return static_cast<int>(begin[i]); });
    return labels.back() + 1;
  }
  if (std::all_of(begin, end, [n](std::int64_t label) { return label >= 0 && label <= n; })) {
    Indices rank(n + 1, 0);
    for (int i = 0; i < n; ++i) rank[begin[i]] = 1;
    int count = 0;
    for (int& used : rank) count += std::exchange(used, count);
    for (int i = 0; i < n; ++i) labels[i] = rank[begin[i]];
    return count;
  }
  std::vector<std::int64_t> sorted(begin, end);
  std::sort(sorted.begin(), sorted.end());
  sorted.erase(std::unique(sorted.begin(), sorted.end()), sorted.end());
  for (int i = 0; i < n; ++i) {
    labels[i] =
        static_cast<int>(std::lower_bound(sorted.begin(), sorted.end(), begin[i]) - sorted.begin());
  }
  return length(sorted);
}

/// It may take the storage of either part.
void stack(SparseMatrix& top, SparseMatrix& bottom, SparseMatrix& both) {
  if (top.rows() == 0 || bottom.rows() == 0) return both.swap(top.rows() == 0 ? bottom : top);
  both.resize(top.rows() + bottom.rows(), top.cols());
  both.resizeNonZeros(top.nonZeros() + bottom.nonZeros());
  int count = 0;
  for (int j = 0; j < top.cols(); ++j) {
    for (const SparseMatrix* part : {&top, &bottom}) {
      const int first_row = part == &top ? 0 : static_cast<int>(top.rows());
      for (int k = part->outerIndexPtr()[j]; k < part->outerIndexPtr()[j + 1]; ++k, ++count) {
        both.innerIndexPtr()[count] = first_row + part->innerIndexPtr()[k];
        both.valuePtr()[count] = part->valuePtr()[k];
      }
    }
    both.outerIndexPtr()[j + 1] = count;
  }
}

void read_objective(const char* name, const core::HessianView& hessian, double weight,
                    core::VectorView q, Problem& problem) {
  if (q.size < 1) refuse("q", "is empty; a problem needs at least one variable");
  if (q.size > kLargestSize) {
    throw TooLargeError(text("q: has ", q.size, " entries; the limit is ", kLargestSize));
  }
  require_memory(kBytesPerVariable * static_cast<double>(q.size), "q: a problem of this size");
  read_coefficients("q", q, problem.hessian ? problem.H().size() : q.size, "variables", problem.q);
  if (!problem.hessian) problem.hessian = check_hessian(name, hessian, problem.variables(), weight);
}

void read(const core::SimplexView& view, Problem& problem) {
  read_objective("Q", view.Q, 2, view.q, problem);
  const int n = problem.variables();
  problem.equalities = rank_labels(view.groups, n, problem.labels);
  problem.has_sorted_groups = std::is_sorted(problem.labels.begin(), problem.labels.end());
  problem.lower = problem.upper =
      read_values("totals", view.totals, problem.equalities, "groups", 1);
  problem.lb = read_bounds("lb", view.lb, n, "variables", 0, -kInfinity);
  problem.ub = read_bounds("ub", view.ub, n, "variables", kInfinity, kInfinity);
}

SharedKind read_kind(const core::ConesView& view, int k, std::int64_t size) {
  const auto entry = [k](auto list, auto absent) {
    return list.size == 0 ? absent : list.data[list.size > 1 ? k : 0];
  };
  const ConeType type = entry(view.kinds, ConeType::second_order);
  if (type == ConeType::second_order) return second_order_cone();
  if (size != 3) {
    refuse("cones.sizes", "entry ", k, " is ", size,
           "; an exponential or power cone has three rows");
  }
  if (type == ConeType::exponential) return exponential_cone();
  const double alpha = entry(view.alpha, kNaN);
  if (!(alpha > 0 && alpha < 1)) {
    refuse("cones.alpha", "entry ", k, " is ", alpha, ", not strictly between 0 and 1");
  }
  return power_cone(alpha);
}

void read_cones(const core::ConesView& view, Problem& problem) {
  SparseMatrix M = read_matrix("cones.M", view.M, problem.variables());
  const int rows = static_cast<int>(M.rows());
  require_memory(kBytesPerVariable * rows, "cones: a problem of this size");
  const Vector offset = read_values("cones.offset", view.offset, rows, "rows of M", 0);
  problem.cones.first_row = problem.rows();
  std::vector<std::int64_t> sizes(view.sizes.data, view.sizes.data + view.sizes.size);
  if (sizes.empty() && rows > 0) {
    const bool has_triples = view.kinds.size > 0 && view.kinds.data[0] != ConeType::second_order;
    if (has_triples && rows % 3 != 0) {
      refuse("cones.M", "has ", rows, " rows, which is not a multiple of three");
    }
    sizes.assign(has_triples ? rows / 3 : 1, has_triples ? 3 : rows);
  }
  if (view.kinds.size > 1 && view.kinds.size != length(sizes)) {
    refuse("cones.kinds", "has ", view.kinds.size, " entries, but there are ", sizes.size(),
           " cones");
  }
  if (view.alpha.size > 1 && view.alpha.size != length(sizes)) {
    refuse("cones.alpha", "has ", view.alpha.size, " entries, but there are ", sizes.size(),
           " cones");
  }
  for (int k = 0; k < length(sizes); ++k) {
    const std::int64_t size = sizes[k];
    if (size < 1) refuse("cones.sizes", "entry ", k, " is ", size, "; a cone has at least one row");
    if (size > rows - problem.cones.rows()) {
      refuse("cones.sizes", "add up to more than the ", rows, " rows of M");
    }
    problem.cones.add(static_cast<int>(size), read_kind(view, k, size));
  }
  if (problem.cones.rows() != rows) {
    refuse("cones.sizes", "add up to ", problem.cones.rows(), ", but M has ", rows, " rows");
  }
  for (Vector* limits : {&problem.lower, &problem.upper}) {
    limits->conservativeResize(problem.cones.first_row + rows);
    limits->tail(rows) = -offset;
  }
  SparseMatrix linear;
  linear.swap(*problem.matrix);
  stack(linear, M, *problem.matrix);
}

void recognise_rotated_cones(Problem& problem) {
  Cones& cones = problem.cones;
  const Indices places = find_differences(cones, problem.C(), problem.upper.tail(cones.rows()));
  const SparseMatrix turn = turning(cones, places, problem.rows(), 1);
  if (turn.size() == 0) return;
  for (int k = 0; k < cones.count(); ++k) {
    if (places[k] > 0) cones.kinds[k] = rotated_cone();
  }
  *problem.matrix = SparseMatrix(turn * problem.C()).pruned();
  problem.lower.tail(cones.rows()) = problem.upper.tail(cones.rows()) =
      Vector(turn * problem.upper).tail(cones.rows());
  problem.turn = std::make_shared<SparseMatrix>(turn);
}

bool is_plain_or_absent(const core::MatrixView& view, int columns) {
  constexpr Offset kMostRows = 50'000;
  const auto* dense = std::get_if<core::DenseView>(&view);
  const auto* sparse = std::get_if<core::SparseView>(&view);
  if (dense == nullptr) {
    return sparse == nullptr || (sparse->rows == 0 && sparse->columns == columns);
  }
  return dense->columns == columns && dense->rows >= 0 && dense->rows <= kMostRows &&
         (dense->rows == 0 ||
          (dense->values != nullptr && are_coefficients(dense->values, dense->rows * columns)));
}

void read(const core::QpView& view, Problem& problem) {
  if (std::holds_alternative<core::OperatorView>(view.P)) {
    refuse("P", "an operator serves simplex problems only; pass a matrix or a LowRank");
  }
  read_objective("P", view.P, 1, view.q, problem);
  const int n = problem.variables();
  const auto *dense_A = std::get_if<core::DenseView>(&view.A),
             *dense_G = std::get_if<core::DenseView>(&view.G);
  const bool has_cones = !std::holds_alternative<std::monostate>(view.cones.M);
  const bool stays_dense = !has_cones && n <= kFewVariables && is_plain_or_absent(view.A, n) &&
                           is_plain_or_absent(view.G, n);
  SparseMatrix A = stays_dense ? SparseMatrix(dense_A != nullptr ? dense_A->rows : 0, 0)
                               : read_matrix("A", view.A, n);
  SparseMatrix G = stays_dense ? SparseMatrix(dense_G != nullptr ? dense_G->rows : 0, 0)
                               : read_matrix("G", view.G, n);
  if (A.rows() > 0 && view.b.size == 0) refuse("b", "is missing, but A has ", A.rows(), " rows");
  if (G.rows() > 0 && view.h.size + view.h_lower.size == 0) {
    refuse("h", "is missing, but G has ", G.rows(), " rows");
  }
  if (A.rows() == 0 && view.b.size > 0) refuse("b", "is given, but A is missing or has no rows");
  if (G.rows() == 0 && view.h.size + view.h_lower.size > 0) {
    refuse(view.h.size > 0 ? "h" : "h_lower", "is given, but G is missing or has no rows");
  }
  require_memory(kBytesPerVariable * static_cast<double>(A.rows() + G.rows()),
                 "G: a problem of this size");
  const Vector b = read_values("b", view.b, A.rows(), "rows of A", 0);
  problem.equalities = length(b);
  problem.lower.resize(A.rows() + G.rows());
  problem.upper.resize(A.rows() + G.rows());
  problem.lower.head(A.rows()) = problem.upper.head(A.rows()) = b;
  problem.lower.tail(G.rows()) =
      read_bounds("h_lower", view.h_lower, G.rows(), "rows of G", -kInfinity, -kInfinity);
  problem.upper.tail(G.rows()) =
      read_bounds("h", view.h, G.rows(), "rows of G", kInfinity, kInfinity);
  problem.lb = read_bounds("lb", view.lb, n, "variables", -kInfinity, -kInfinity);
  problem.ub = read_bounds("ub", view.ub, n, "variables", kInfinity, kInfinity);
  if (stays_dense) {
    problem.dense.resize(n, problem.rows());
    if (dense_A != nullptr) copy_dense_rows(*dense_A, 0, problem);
    if (dense_G != nullptr) copy_dense_rows(*dense_G, problem.equalities, problem);
  } else {
    problem.matrix = std::make_shared<SparseMatrix>();
    stack(A, G, *problem.matrix);
  }
  if (has_cones) read_cones(view.cones, problem);
  if (!std::isfinite(view.constant)) {
    refuse("constant", "must be finite, not ", std::isnan(view.constant) ? "NaN" : "infinite");
  }
  problem.constant = view.constant;
}

}  // namespace

Problem check_problem(const core::ProblemView& view, std::shared_ptr<const CheckedHessian> hessian,
                      Rotation rotation) {
  Problem problem;
  problem.hessian = std::move(hessian);
  std::visit([&](const auto& kind) { read(kind, problem); }, view);
  if (problem.has_cones() && rotation == Rotation::recognised) recognise_rotated_cones(problem);
  return problem;
}

}  // namespace fastpdip::detail
