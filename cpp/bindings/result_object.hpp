// A `fastpdip.Result` made here, slot by slot. In a loop of tiny problems, a tuple and the Python
// constructor would take as long as the solve.
#pragma once

#include "results.hpp"

namespace fastpdip::python {

class ResultMaker {
 public:
  /// The three tuples give the Python value of each enumerator.
  ResultMaker(py::type type, py::tuple statuses, py::tuple solvers, py::tuple methods)
      : type_(std::move(type)),
        statuses_(std::move(statuses)),
        solvers_(std::move(solvers)),
        methods_(std::move(methods)) {
    for (std::size_t k = 0; k < kFields.size(); ++k) slots_.at(k) = type_.attr(kFields.at(k));
  }

  /// The tuple instead, if Python has something to add: a warning, or labels in the message.
  py::object operator()(const core::Result& result) const {
    if (result.status != Status::optimal || !result.warnings.empty()) return result_tuple(result);
    const auto named = [](const py::tuple& names, auto value) {
      return names[static_cast<std::size_t>(value)];
    };
    const std::array<py::object, kFields.size()> values{named(statuses_, result.status),
                                                        to_array(result.x),
                                                        to_array(result.y),
                                                        to_array(result.z),
                                                        to_array(result.z_lb),
                                                        to_array(result.z_ub),
                                                        to_array(result.z_cone),
                                                        py::float_(result.objective),
                                                        py::float_(result.primal_residual),
                                                        py::float_(result.dual_residual),
                                                        py::float_(result.gap),
                                                        py::float_(result.solve_time),
                                                        py::int_(result.iterations),
                                                        named(solvers_, result.linear_solver),
                                                        named(methods_, result.method),
                                                        py::cast(result.message),
                                                        py::bool_(result.convexity_proved),
                                                        history_list(result),
                                                        attempt_list(result),
                                                        py::none(),
                                                        py::none()};
    auto* type = reinterpret_cast<PyTypeObject*>(type_.ptr());
    auto made = py::reinterpret_steal<py::object>(type->tp_alloc(type, 0));
    if (!made) throw py::error_already_set();
    for (std::size_t k = 0; k < values.size(); ++k) {
      PyObject* slot = slots_[k].ptr();
      if (Py_TYPE(slot)->tp_descr_set(slot, made.ptr(), values[k].ptr()) != 0) {
        throw py::error_already_set();
      }
    }
    return made;
  }

 private:
  static constexpr std::array kFields{"status",
                                      "x",
                                      "y",
                                      "z",
                                      "z_lb",
                                      "z_ub",
                                      "z_cone",
                                      "objective",
                                      "primal_residual",
                                      "dual_residual",
                                      "gap",
                                      "solve_time",
                                      "iterations",
                                      "linear_solver",
                                      "method",
                                      "message",
                                      "convexity_proved",
                                      "_records",
                                      "_attempts",
                                      "certificate",
                                      "_names"};

  py::type type_;
  py::tuple statuses_, solvers_, methods_;
  std::array<py::object, kFields.size()> slots_;
};

}  // namespace fastpdip::python
