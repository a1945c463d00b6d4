// Our sparse LDL', its ordering and our GMRES, each timed beside Eigen's on the same Newton
// systems and on one thread. Each figure is Eigen's time, or its fill, over ours.
#include <Eigen/OrderingMethods>
#include <chrono>
#include <cstdio>

#include "kkt/eigen_kkt.hpp"
#include "linalg/eigen_gmres.hpp"
#include "linalg/gmres.hpp"
#include "linalg/minimum_degree.hpp"
#include "linalg/random.hpp"

namespace {

using namespace fastpdip::detail;

template <class Work>
double best_seconds(const Work& work) {
  double best = kInfinity;
  for (int round = 0; round < 7; ++round) {
    const auto start = std::chrono::steady_clock::now();
    work();
    best = std::min(
        best, std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count());
  }
  return best;
}

/// The flow balances of a network in which arc k leaves node k / 2 for the node `head(k)`.
template <class Head>
SparseMatrix network(int nodes, Head head) {
  std::vector<Eigen::Triplet<double>> entries;
  for (int k = 0; k < 2 * nodes; ++k) {
    entries.insert(entries.end(), {{k / 2, k, 1}, {head(k) % nodes, k, -1}});
  }
  SparseMatrix A(nodes, Offset{2} * nodes);
  A.setFromTriplets(entries.begin(), entries.end());
  return A;
}

// An iteration is one factorisation and three solves.
void compare(const char* name, const SparseMatrix& A) {
  const SparseMatrix H(Vector::Ones(A.cols()).asDiagonal());
  OrderingCache ordering;
  SparseKkt own({H}, A, ordering);
  const SparseMatrix lower = own.lower();
  EigenKkt eigens(own, static_cast<int>(A.rows()));
  const Vector rhs = Vector::LinSpaced(lower.cols(), 1, 2);
  Vector solution(rhs.size());
  const auto iteration = [&](Factorization& factor) {
    return best_seconds([&] {
      factor.factor(rhs);
      for (int k = 0; k < 3; ++k) factor.apply(rhs, solution);
    });
  };
  const auto cycle = [&](Krylov&& krylov) {
    const Krylov::Map map = [&](const Vector& in, Vector& direction, Vector& image) {
      own.apply(in, direction);
      image = lower.selfadjointView<Eigen::Lower>() * direction;
    };
    return best_seconds([&] { krylov.solve(map, rhs, 5, 0, solution); });
  };
  Eigen::PermutationMatrix<Eigen::Dynamic, Eigen::Dynamic, int> order;
  const double ordering_ratio =
      best_seconds(
          [&] { Eigen::AMDOrdering<int>()(lower.selfadjointView<Eigen::Lower>(), order); }) /
      best_seconds([&] { minimum_degree_order(Graph(lower), length(rhs)); });
  const Eigen::SimplicialLDLT<SparseMatrix> by_amd(
      lower - 0.5 * SparseMatrix(Vector::Ones(rhs.size()).asDiagonal()));
  const double fill_ratio =
      static_cast<double>(by_amd.matrixL().nestedExpression().nonZeros()) / ordering->entries();
  const double factor_ratio = iteration(eigens) / iteration(own);
  std::printf("| %s | %s | %.1f | %.1f | %.1f | %.2f |\n", name,
              ordering->is_heavy() ? "supernodal" : "simplicial", factor_ratio,
              cycle(EigenGmres()) / cycle(FlexibleGmres()), ordering_ratio, fill_ratio);
}

}  // namespace

int main() {
  std::printf(
      "| network | our factor | LDL' | GMRES | ordering | fill |\n|---|---|---|---|---|---|\n");
  compare("chain of 20,000", network(20'000, [](int k) { return k / 2 + 1 + k % 2; }));
  compare("strip of 10 x 1,000",
          network(10'000, [](int k) { return k / 2 + (k % 2 == 0 ? 1 : 10); }));
  compare("grid of 150 x 150",
          network(22'500, [](int k) { return k / 2 + (k % 2 == 0 ? 1 : 150); }));
  compare("random, of 3,000",
          network(3'000, [](int k) { return k / 2 + 1 + static_cast<int>(2'998 * uniform(k)); }));
}
