// The parts of the search over holdings, each alone.
#include <Eigen/Eigenvalues>

#include "check.hpp"
#include "outer/holdings/diagonal_part.hpp"
#include "outer/holdings/search.hpp"
#include "planted_arrays.hpp"

namespace holdings_test {
namespace {

using namespace planted_arrays;
using fastpdip::Settings;
using fastpdip::Status;

constexpr int kAssets = 12;

Arrays portfolio(Random& random) {
  const Matrix F = random.matrix(kAssets, 3);
  const Vector zero = Vector::Zero(kAssets), one = Vector::Ones(1);
  const Matrix H = F * F.transpose() + Matrix(Vector::LinSpaced(kAssets, 0.2, 1).asDiagonal());
  return {H,
          Matrix::Ones(1, kAssets),
          0.05 * random.matrix(kAssets, 1),
          one,
          one,
          zero,
          zero.array() + 0.6,
          zero};
}

struct Case {
  explicit Case(int seed) : random(seed) {}
  Findings search(double open_bytes = HoldingSearch::kOpenBytes) {
    return HoldingSearch(holdings, 0, settings, budget, open_bytes).find();
  }

  Random random;
  Arrays arrays = portfolio(random);
  Problem problem = arrays.problem();
  Presolve presolve{problem};
  Holdings holdings{presolve, 3, Vector::Constant(kAssets, 0.1), std::vector<char>(kAssets, 1),
                    true};
  Settings settings;
  Runtime runtime{settings};
  Budget budget{settings, runtime};
};

TEST(the_diagonal_part_is_large_and_leaves_the_rest_convex) {
  const Case own(0);
  const Vector d = diagonal_part(*own.problem.hessian, own.holdings.first_choices());
  const Matrix rest = own.arrays.H - Matrix(d.asDiagonal());
  const double least = rest.selfadjointView<Eigen::Lower>().eigenvalues().minCoeff();
  CHECK(least > 0 && least < 0.02 && d.sum() > 0.2 * kAssets);
}

TEST(the_dual_bound_holds_at_any_point_and_the_relaxation_raises_it) {
  for (int seed = 0; seed < 5; ++seed) {
    Case own(seed);
    const double optimum = own.search().quality.objective;
    Node root{own.holdings.first_choices(), Vector::Zero(kAssets), Vector::Zero(1)}, plain = root;
    const Vector d = diagonal_part(*own.problem.hessian, root.choices);
    DualBound dual(own.holdings, d);
    Relaxation relaxation(own.holdings, own.budget);
    CHECK(relaxation.solve(plain, optimum));
    relaxation.set_diagonal(d);
    CHECK(relaxation.solve(root, optimum) && root.bound > plain.bound &&
          root.bound <= optimum + 1e-12);
    for (int trial = 0; trial < 20; ++trial) {
      const Vector x = root.x + 0.05 * own.random.matrix(kAssets, 1);
      dual.price(&x, root.y + 0.05 * own.random.matrix(1, 1), root.choices);
      CHECK(dual.value(x, root.choices) <= optimum);
    }
  }
}

TEST(counting_rules_out_too_few_holdings_and_too_many) {
  Case own(0);
  const auto rules_out = [&] {
    return Counting(own.holdings).rules_out(own.holdings.first_choices());
  };
  CHECK(!rules_out());
  own.holdings.min_size.setConstant(0.55);
  CHECK(rules_out());
  own.holdings.min_size.setConstant(0.5);
  CHECK(!rules_out());
  own.holdings.max_count = 1;
  CHECK(rules_out());
}

TEST(a_full_queue_takes_no_more_and_loses_no_answer) {
  OpenNodes open(0);
  const Node node{Choices(kAssets), Vector::Zero(kAssets), {}};
  open.branch(node, 0, {kZero}, false);
  int leaves = 0;
  while (open.size() > 0) {
    CHECK(open.size() <= kAssets);
    Node taken = open.take();
    const int depth =
        static_cast<int>(kAssets - std::count(taken.choices.begin(), taken.choices.end(), 0));
    taken.bound = depth;
    leaves += static_cast<int>(depth == 8);
    if (depth < 8) open.branch(taken, depth, {kZero, kLong}, false);
  }
  CHECK(leaves == 128);
  const Findings roomy = Case(1).search(), cramped = Case(1).search(0);
  CHECK(cramped.status == Status::optimal && largest(cramped.point.x - roomy.point.x) < 1e-9);
}

}  // namespace
}  // namespace holdings_test
