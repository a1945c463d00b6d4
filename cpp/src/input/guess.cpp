#include "input/guess.hpp"

#include "cones/rotation.hpp"
#include "input/checks.hpp"

namespace fastpdip::detail {

Vector read_part(const std::string& name, core::VectorView view, int size, const char* counted) {
  if (view.size == 0) return Vector::Zero(size);
  if (view.size != size || view.data == nullptr) {
    refuse(name.c_str(), "has ", view.size, " entries, but there are ", size, " ", counted);
  }
  return Eigen::Map<const Vector>(view.data, size);
}

Solution read_point(const std::string& name, const core::Guess& given, const Problem& problem,
                    bool must_be_finite) {
  const auto read = [&](const char* part, core::VectorView view, int size, const char* counted) {
    return must_be_finite ? read_values((name + part).c_str(), view, size, counted, 0)
                          : read_part(name + part, view, size, counted);
  };
  const int n = problem.variables(), k = problem.equalities, m = problem.inequalities();
  Solution point{{}, Vector(problem.rows()), {}, {}};
  if (must_be_finite) read_coefficients(name.c_str(), given.x, n, "variables", point.x);
  if (!must_be_finite) point.x = read(".x", given.x, n, "variables");
  point.y.head(k) = read(".y", given.y, k, "equalities");
  point.y.segment(k, m) = read(".z", given.z, m, "rows of G");
  point.y.tail(problem.cones.rows()) =
      -read(".z_cone", given.z_cone, problem.cones.rows(), "rows of M");
  if (problem.turn) point.y = turned_multipliers(*problem.turn, point.y);
  point.z_lb = read(".z_lb", given.z_lb, n, "variables");
  point.z_ub = read(".z_ub", given.z_ub, n, "variables");
  return point;
}

}  // namespace fastpdip::detail
