// fastpdip._core: conversion only. Every solve runs without the GIL.
#include <pybind11/pybind11.h>

#include <fastpdip/blas.hpp>
#include <fastpdip/core.hpp>
#include <utility>

#include "messages.hpp"
#include "mps.hpp"
#include "plain.hpp"
#include "problems.hpp"
#include "result_object.hpp"
#include "sensitivity.hpp"
#include "settings.hpp"
#include "terms.hpp"

namespace fastpdip::python {
namespace {

py::tuple solve(const py::tuple& data, const py::dict& keywords) {
  const core::ProblemView problem = problem_view(data);
  const Settings settings = read_settings(keywords);
  return result_tuple(without_gil([&] { return core::Solver(problem, settings).solve(false); }));
}

/// None unless every argument is plain.
py::object solve_plain(const py::tuple& data, const py::dict& keywords, const ResultMaker& make) {
  PlainReader reader;
  const std::optional<core::ProblemView> problem = plain_problem(data, reader);
  if (!problem) return py::none();
  const Settings settings = read_settings(keywords);
  return make(without_gil([&] { return core::Solver(*problem, settings).solve(false); }));
}

py::tuple inspect(const py::tuple& data) {
  const core::ProblemView problem = problem_view(data);
  const core::Inspection found = without_gil([&] { return core::inspect(problem); });
  return py::make_tuple(found.warnings, found.symmetrised);
}

/// (status, error, message). The certificate has z_lower and its point after the usual six parts.
py::tuple verify(const py::tuple& data, const py::tuple& point, const py::tuple& certificate,
                 const py::dict& keywords) {
  const core::ProblemView problem = problem_view(data);
  const core::Answer answer{guess_view(point), guess_view(certificate),
                            vector_view<double>(certificate[6]),
                            vector_view<double>(certificate[7])};
  const Settings settings = read_settings(keywords);
  const Verdict verdict = without_gil([&] { return core::verify(problem, answer, settings); });
  return py::make_tuple(static_cast<int>(verdict.status), verdict.error, verdict.message);
}

/// A core::Solver, with the Python objects that it borrows.
class BoundSolver {
 public:
  BoundSolver(const py::tuple& data, const py::dict& keywords, ResultMaker make_result)
      : make_result_(std::move(make_result)),
        hessian_(data[0]),
        keywords_(keywords),
        is_simplex_(data.size() == 6),
        solver_(make(problem_view(data), read_settings(keywords))) {}

  void update(const py::tuple& data, bool same_hessian) {
    const core::ProblemView problem = problem_view(data);
    without_gil([&] { solver_.update(problem, same_hessian); });
    if (!same_hessian) hessian_ = data[0];
  }

  bool update_in_place(const py::dict& data) {
    const std::optional<core::Changes> changes = plain_changes(data, is_simplex_);
    return changes && solver_.update_in_place(*changes);
  }

  py::array_t<double> read(int datum) const {
    return to_array(solver_.read(static_cast<core::Datum>(datum)));
  }

  void update_q(py::handle q) { solver_.update_q(vector_view<double>(q)); }

  py::object solve(bool warm) {
    without_gil([&] { solver_.solve_into(result_, warm); });
    return make_result_(result_);
  }

  py::tuple solve_from(const py::tuple& point) {
    const core::Guess guess = guess_view(point);
    return result_tuple(without_gil([&] { return solver_.solve(guess); }));
  }

 private:
  static core::Solver make(const core::ProblemView& problem, const Settings& settings) {
    return without_gil([&] { return core::Solver(problem, settings); });
  }

  ResultMaker make_result_;
  py::object hessian_, keywords_;
  bool is_simplex_;
  core::Solver solver_;
  core::Result result_;
};

core::Progress progress_hook(py::handle function) {
  if (function.is_none()) return {};
  return [function](std::ptrdiff_t finished) {
    const py::gil_scoped_acquire lock;
    function(finished);
  };
}

py::tuple solve_rows(const py::tuple& data, py::handle q, const std::array<py::ssize_t, 6>& widths,
                     const py::dict& keywords, py::handle progress) {
  const core::ProblemView problem = problem_view(data);
  const core::DenseView rows = dense_view(q);
  const Settings settings = read_settings(keywords);
  const core::Progress report = progress_hook(progress);
  RowCollector collector(rows.rows, widths);
  without_gil([&] { core::solve_many(problem, rows, settings, collector.hook(), report); });
  return collector.finish();
}

/// (R, weights, a packed QP for the constraints)
core::FitView fit_view(const py::tuple& data) {
  return {matrix_view(data[0]), vector_view<double>(data[1]),
          std::get<core::QpView>(problem_view(data[2].cast<py::tuple>()))};
}

py::tuple solve_ls(const py::tuple& data, py::handle s, const py::dict& keywords) {
  const core::FitView fit = fit_view(data);
  const core::VectorView target = vector_view<double>(s);
  const Settings settings = read_settings(keywords);
  return result_tuple(without_gil([&] { return core::solve_ls(fit, target, settings); }));
}

py::tuple solve_ls_rows(const py::tuple& data, py::handle s,
                        const std::array<py::ssize_t, 6>& widths, const py::dict& keywords,
                        py::handle progress) {
  const core::FitView fit = fit_view(data);
  const core::DenseView rows = dense_view(s);
  const Settings settings = read_settings(keywords);
  const core::Progress report = progress_hook(progress);
  RowCollector collector(rows.rows, widths);
  without_gil([&] { core::solve_ls(fit, rows, settings, collector.hook(), report); });
  return collector.finish();
}

py::tuple solve_smooth(const py::tuple& data, const py::list& packed_terms, py::handle x0,
                       const py::dict& keywords) {
  const core::ProblemView problem = problem_view(data);
  const py::dict kept;
  std::vector<core::TermView> terms;
  for (const py::handle each : packed_terms) {
    terms.push_back(term_view(each.cast<py::tuple>(), kept));
  }
  const core::VectorView start = vector_view<double>(x0);
  const Settings settings = read_settings(keywords);
  return result_tuple(
      without_gil([&] { return core::solve_smooth(problem, terms, start, settings); }));
}

py::tuple solve_cardinality(const py::tuple& data, py::handle max_count, py::handle min_size,
                            py::handle among, py::handle relative_gap, const py::dict& keywords) {
  const core::ProblemView problem = problem_view(data);
  core::CardinalityView limits{{}, vector_view<double>(min_size), vector_view<double>(among), 0};
  if (!max_count.is_none()) read("max_count", max_count, limits.max_count.emplace());
  read("relative_gap", relative_gap, limits.relative_gap);
  const Settings settings = read_settings(keywords);
  return result_tuple(
      without_gil([&] { return core::solve_cardinality(problem, limits, settings); }));
}

py::list solve_each(const py::list& data, const py::dict& keywords, py::handle progress) {
  std::vector<core::ProblemView> problems;
  problems.reserve(data.size());
  for (const py::handle each : data) problems.push_back(problem_view(each.cast<py::tuple>()));
  const Settings settings = read_settings(keywords);
  const core::Progress report = progress_hook(progress);
  std::vector<core::Result> results(problems.size());
  const auto collect = [&results](std::ptrdiff_t index, const core::Result& result) {
    results[index] = result;
  };
  without_gil([&] { core::solve_many(problems, settings, collect, report); });
  py::list tuples;
  for (core::Result& result : results) tuples.append(result_tuple(std::exchange(result, {})));
  return tuples;
}

template <class Function>
void unwrap(const py::capsule& capsule, Function& function) {
  function = reinterpret_cast<Function>(capsule.get_pointer());
}

void lend_blas(const py::capsule& dgemm, const py::capsule& dsyrk, const py::capsule& dtrsm,
               const py::capsule& dpotrf) {
  BlasTable table;
  unwrap(dgemm, table.dgemm);
  unwrap(dsyrk, table.dsyrk);
  unwrap(dtrsm, table.dtrsm);
  unwrap(dpotrf, table.dpotrf);
  set_blas(table);
}

// The Python classes are defined in Python, so that they pickle and show under their public names.
void translate_errors(std::exception_ptr error) {  // NOLINT(performance-unnecessary-value-param)
  const auto raise = [](const char* type, const std::exception& cause) {
    py::set_error(py::module_::import("fastpdip._errors").attr(type), cause.what());
  };
  try {
    if (error) std::rethrow_exception(error);
  } catch (const InputError& cause) {
    py::set_error(PyExc_ValueError, py::cast(cause.message()));
  } catch (const NonConvexError& cause) {
    raise("NonConvexError", cause);
  } catch (const TooLargeError& cause) {
    raise("TooLargeError", cause);
  } catch (const std::bad_alloc&) {
    raise("TooLargeError", TooLargeError("the problem does not fit in memory"));
  }
}

}  // namespace

PYBIND11_MODULE(_core, module) {
  py::register_local_exception_translator(translate_errors);
  module.attr("__version__") = FASTPDIP_VERSION;
  module.def("describe_settings", describe_settings);
  module.def("check_settings",
             [](const py::dict& keywords) { core::inspect(read_settings(keywords)); });
  module.def("lend_blas", lend_blas);
  module.def("require_memory", core::require_memory);
  module.def("read_model", read_model);
  module.def("inspect", inspect);
  module.def("solve", solve);
  module.def("verify", verify);
  module.def("solve_plain", solve_plain);
  module.def("solve_rows", solve_rows);
  module.def("solve_ls", solve_ls);
  module.def("solve_ls_rows", solve_ls_rows);
  module.def("solve_smooth", solve_smooth);
  module.def("solve_cardinality", solve_cardinality);
  module.def("solve_each", solve_each);
  module.def("require_optimal", require_optimal);
  module.def("solve_stack", solve_stack);
  module.def("vjp_stack", vjp_stack);
  module.def("solve_path", solve_path);
  py::class_<ResultMaker>(module, "ResultMaker")
      .def(py::init<py::type, py::tuple, py::tuple, py::tuple>());
  py::class_<BoundDerivative>(module, "Derivative")
      .def(py::init<const py::tuple&, const py::tuple&>())
      .def("vjp", &BoundDerivative::vjp)
      .def("jvp", &BoundDerivative::jvp);
  py::class_<BoundSolver>(module, "Solver")
      .def(py::init<const py::tuple&, const py::dict&, ResultMaker>())
      .def("update", &BoundSolver::update)
      .def("update_in_place", &BoundSolver::update_in_place)
      .def("read", &BoundSolver::read)
      .def("update_q", &BoundSolver::update_q)
      .def("solve", &BoundSolver::solve)
      .def("solve_from", &BoundSolver::solve_from);
}

}  // namespace fastpdip::python
