#include <array>
#include <limits>

#include "check.hpp"
#include "planted.hpp"

namespace refusal_test {
namespace {

using namespace fastpdip;
using planted::MatrixXd;
using planted::VectorXd;

template <class Problem, class Change>
bool refuses(Problem problem, const char* words, const Change& change) {
  change(problem);
  return check::throws(words, [&] { solve(problem); });
}

TEST(bad_simplex_data_are_named) {
  const SimplexQP good = planted::simplex(2).problem;
  CHECK(refuses(good, "q: entry 3 is NaN",
                [](auto& p) { p.q[3] = std::numeric_limits<double>::quiet_NaN(); }));
  CHECK(refuses(good, "q: is empty", [](auto& p) { p.q.resize(0); }));
  CHECK(refuses(good, "Q: must be square", [](auto& p) { p.Q = MatrixXd::Zero(8, 7); }));
  CHECK(refuses(good, "groups: has 3 labels", [](auto& p) { p.groups = {0, 1, 2}; }));
  CHECK(refuses(good, "totals: has 3 entries", [](auto& p) { p.totals = VectorXd::Ones(3); }));
  CHECK(refuses(good, "triangular",
                [](auto& p) { p.Q = MatrixXd::Ones(8, 8).triangularView<Eigen::Upper>(); }));
  CHECK(refuses(good, "not convex", [](auto& p) { p.Q = -MatrixXd::Identity(8, 8); }));
  CHECK(refuses(good, "no product", [](auto& p) { p.Q = LinearOperator{8, {}}; }));
  CHECK(refuses(good, "wrong length", [](auto& p) {
    p.Q = LinearOperator{8, [](const VectorXd&) { return VectorXd(); }};
  }));
}

TEST(bad_general_data_are_named) {
  const QP good = planted::general(5).problem;
  CHECK(refuses(good, "A: has 4 columns", [](auto& p) { p.A = MatrixXd::Ones(2, 4); }));
  CHECK(refuses(good, "b: is missing", [](auto& p) { p.b = {}; }));
  CHECK(refuses(good, "h: has 3 entries", [](auto& p) { p.h = VectorXd::Ones(3); }));
}

TEST(bad_settings_are_named) {
  Settings settings;
  settings.max_iter = 0;
  CHECK(check::throws("max_iter", [&] { solve(planted::simplex(1).problem, settings); }));
}

TEST(malformed_sparse_indices_are_refused_before_they_are_followed) {
  const std::array values{1.0, 1.0};
  const auto refused = [&](std::vector<int> starts, std::vector<int> indices, const char* words) {
    const core::SparseView matrix{{starts.data(), static_cast<std::ptrdiff_t>(starts.size())},
                                  {indices.data(), 2},
                                  {values.data(), 2},
                                  2,
                                  2};
    core::QpView as_hessian, as_rows;
    as_hessian.q = as_rows.q = as_rows.b = {values.data(), 2};
    as_hessian.P = matrix;
    as_rows.A = matrix;
    return check::throws(words, [&] { core::inspect(as_hessian); }) &&
           check::throws(words, [&] { core::inspect(as_rows); });
  };
  CHECK(refused({0, 1, 2}, {0, 2}, "has index 2"));
  CHECK(refused({0, 1, 2}, {-1, 1}, "has index -1"));
  CHECK(refused({0, 2, 1}, {0, 1}, "never fall"));
  CHECK(refused({0, 1, 9}, {0, 1}, "past the end"));
  CHECK(refused({0, 2}, {0, 1}, "index pointers"));
}

TEST(a_size_past_the_limit_is_refused_unread) {
  const double one = 1;
  core::SimplexView view;
  view.q = {&one, 2'000'000'000};
  CHECK(check::throws<TooLargeError>("limit", [&] { core::inspect(view); }));
}

}  // namespace
}  // namespace refusal_test
