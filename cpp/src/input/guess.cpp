#include "input/guess.hpp"

#include "input/checks.hpp"

namespace fastpdip::detail {

Solution read_guess(const core::Guess& guess, const Problem& problem) {
  const int n = problem.variables();
  Solution solution;
  read_coefficients("warm_start", guess.x, n, "variables", solution.x);
  solution.y.resize(problem.rows());
  const int k = problem.equalities, m = problem.inequalities();
  solution.y.head(k) = read_values("warm_start.y", guess.y, k, "equalities", 0);
  solution.y.tail(problem.cones.rows()) =
      -read_values("warm_start.z_cone", guess.z_cone, problem.cones.rows(), "rows of M", 0);
  solution.y.segment(k, m) = read_values("warm_start.z", guess.z, m, "rows of G", 0);
  solution.z_lb = read_values("warm_start.z_lb", guess.z_lb, n, "variables", 0);
  solution.z_ub = read_values("warm_start.z_ub", guess.z_ub, n, "variables", 0);
  return solution;
}

}  // namespace fastpdip::detail
