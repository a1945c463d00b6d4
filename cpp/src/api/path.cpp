// core::solve_path: a PathTracer with the whole plan behind it.
#include "input/checks.hpp"
#include "input/problem_check.hpp"
#include "outer/path_tracer.hpp"
#include "plan/engine.hpp"

namespace fastpdip::core {
namespace {

std::string words_for(const Path& path) {
  if (path.status == Status::optimal) {
    return "every turning point is optimal, and the path goes on for every t";
  }
  if (path.t.empty()) return detail::text("the problem at t = 0 ended as ", to_string(path.status));
  if (path.status == Status::unbounded) {
    return detail::text("the problem is unbounded beyond t = ", path.t.back());
  }
  return detail::text("the path ended as ", to_string(path.status), " after t = ", path.t.back());
}

}  // namespace

Path solve_path(const ProblemView& problem, VectorView direction, const Settings& settings) {
  inspect(settings);
  const detail::Runtime runtime(settings);
  detail::Problem checked = detail::check_problem(problem);
  if (checked.H().is_operator()) {
    detail::refuse("Q", "solve_path needs its entries, which an operator does not give");
  }
  if (checked.has_cones()) detail::refuse("cones", "solve_path follows linear constraints only");
  detail::Vector d;
  detail::read_coefficients("direction", direction, checked.variables(), "variables", d);
  Settings inner = settings;
  inner.verbose = false;
  inner.callback = nullptr;
  detail::Engine engine(std::move(checked), inner);
  Path path;
  detail::Runtime::enforce_time_limit();
  try {
    engine.prove_convexity();
    path.status = detail::PathTracer(engine.problem(), std::move(d), inner, runtime).trace(path);
  } catch (const detail::Halt& halt) {
    path.status = detail::status_of({}, halt.limit, !path.t.empty());
  }
  path.message = words_for(path);
  return path;
}

}  // namespace fastpdip::core
