// An MPS or LP file's model as the dict that fastpdip/_files/model.py makes a problem of.
#pragma once

#include <pybind11/numpy.h>
#include <pybind11/stl.h>

#include "../mps/reader.hpp"

namespace fastpdip::python {

namespace py = pybind11;

template <class Number>
py::array_t<Number> moved_to_array(std::vector<Number>& values) {
  const std::vector<Number> taken = std::move(values);
  return py::array_t<Number>(static_cast<py::ssize_t>(taken.size()), taken.data());
}

inline py::tuple entries_tuple(mps::Entries& entries) {
  return py::make_tuple(moved_to_array(entries.rows), moved_to_array(entries.columns),
                        moved_to_array(entries.values), moved_to_array(entries.lines));
}

inline std::string worded(const mps::Remark& remark) {
  const py::object cause = py::str(remark.pattern).attr("format")(*py::cast(remark.words));
  return (remark.line > 0 ? "line " + std::to_string(remark.line) + ": " : "") +
         cause.cast<std::string>();
}

inline py::dict read_model(std::string_view text, bool is_lp, bool relaxes, py::handle progress) {
  const auto report = [progress](std::size_t done) {
    const py::gil_scoped_acquire lock;
    if (PyErr_CheckSignals() != 0) throw py::error_already_set();
    progress(done);
  };
  mps::Model model;
  try {
    const py::gil_scoped_release unlock;
    model = (is_lp ? mps::read_lp : mps::read)(text, relaxes, report);
  } catch (const mps::Remark& fault) {
    py::set_error(PyExc_ValueError, py::str(worded(fault)));
    throw py::error_already_set();
  }
  py::list warnings;
  for (const mps::Remark& warning : model.warnings) warnings.append(worded(warning));
  // The entries of all quadratic rows, each with its row and whether it stands for a triangle.
  mps::Entries products;
  std::vector<int> owners, is_triangle;
  for (const auto& [row, triangle, own] : model.quadratic_rows) {
    for (std::size_t k = 0; k < own.values.size() && row >= 0; ++k) {
      products.add(own.rows[k], own.columns[k], own.values[k], own.lines[k]);
      owners.push_back(row);
      is_triangle.push_back(static_cast<int>(triangle));
    }
  }
  const py::tuple quadratic_rows = py::make_tuple(
      py::make_tuple(moved_to_array(owners), moved_to_array(is_triangle)), entries_tuple(products));
  py::list cones;
  for (const mps::Cone& each : model.cones) {
    cones.append(py::make_tuple(each.name, each.is_rotated, each.columns));
  }
  using py::literals::operator""_a;
  return py::dict(
      "maximize"_a = model.maximize, "is_negated"_a = model.is_negated,
      "is_from_glpk"_a = model.is_from_glpk, "names"_a = model.names,
      "row_names"_a = model.row_names, "row_lower"_a = moved_to_array(model.row_lower),
      "row_upper"_a = moved_to_array(model.row_upper), "lower"_a = moved_to_array(model.lower),
      "upper"_a = moved_to_array(model.upper), "objective_rhs"_a = model.objective_rhs,
      "linear"_a = entries_tuple(model.linear), "quadobj"_a = entries_tuple(model.quadobj),
      "qmatrix"_a = entries_tuple(model.qmatrix), "qsection"_a = entries_tuple(model.qsection),
      "quadratic_rows"_a = quadratic_rows, "cones"_a = cones,
      "marked_columns"_a = moved_to_array(model.marked_columns), "warnings"_a = warnings);
}

}  // namespace fastpdip::python
