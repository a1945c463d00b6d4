// Keyword settings as fastpdip::Settings, derived from the one list in <fastpdip/settings.hpp>.
#pragma once

#include <pybind11/pybind11.h>

#include <algorithm>
#include <fastpdip/settings.hpp>
#include <limits>
#include <string>

#include "results.hpp"

namespace fastpdip::python {

[[noreturn]] inline void refuse_type(const std::string& name, const char* wanted,
                                     py::handle value) {
  throw py::type_error(name + ": must be " + wanted + ", not " + std::string(py::repr(value)));
}

inline bool is_text(py::handle value, const char* text) {
  return py::isinstance<py::str>(value) && value.cast<std::string>() == text;
}

inline bool is_boolean(py::handle value) {
  return py::isinstance<py::bool_>(value) ||
         py::isinstance(value, py::module_::import("numpy").attr("bool_"));
}

inline void read(const std::string& name, py::handle value, double& field) {
  if (!py::isinstance<py::float_>(value) &&
      (is_boolean(value) || !py::isinstance(value, py::module_::import("numbers").attr("Real")))) {
    refuse_type(name, "a number", value);
  }
  field = value.cast<double>();
}

inline void read(const std::string& name, py::handle value, int& field) {
  if (py::isinstance<py::bool_>(value) || PyIndex_Check(value.ptr()) == 0) {
    refuse_type(name, "an integer", value);
  }
  constexpr double kMost = std::numeric_limits<int>::max();
  field = static_cast<int>(std::clamp(value.cast<double>(), -kMost, kMost));
}

inline void read(const std::string& name, py::handle value, bool& field) {
  const bool zero_or_one =
      py::isinstance<py::int_>(value) && (value.equal(py::int_(0)) || value.equal(py::int_(1)));
  if (!zero_or_one && !is_boolean(value)) refuse_type(name, "True or False", value);
  field = value.cast<bool>();
}

template <class Choice>
void read_choice(const std::string& name, py::handle value, Choice last, Choice& field) {
  std::string choices;
  for (int index = 0; index <= static_cast<int>(last); ++index) {
    field = static_cast<Choice>(index);
    if (is_text(value, to_string(field))) return;
    choices += std::string(index == 0 ? "'" : ", '") + to_string(field) + "'";
  }
  throw py::value_error(name + ": must be one of " + choices + ", not " +
                        std::string(py::repr(value)));
}

inline void read(const std::string& name, py::handle value, Method& field) {
  read_choice(name, value, Method::automatic, field);
}

inline void read(const std::string& name, py::handle value, LinearSolver& field) {
  read_choice(name, value, LinearSolver::cg, field);
}

template <class T>
void read(const std::string& name, py::handle value, std::optional<T>& field) {
  if (!value.is_none() && !is_text(value, "auto")) read(name, value, field.emplace());
}

/// (name, C++ type, meaning) of each setting.
inline py::list describe_settings() {
  py::list rows;
#define FASTPDIP_DESCRIBE(type, field, initial, meaning) \
  rows.append(py::make_tuple(#field, #type, meaning));
  FASTPDIP_SETTINGS(FASTPDIP_DESCRIBE)
#undef FASTPDIP_DESCRIBE
  return rows;
}

[[noreturn]] inline void refuse_unknown(const std::string& name) {
  py::list names;
  for (const py::handle row : describe_settings()) names.append(row[py::int_(0)]);
  names.append("callback");
  const py::object hint = py::module_::import("fastpdip._input.hints").attr("for_keyword");
  throw py::type_error(name + ": is not a setting; " + hint(name, names).cast<std::string>());
}

inline void read_callback(py::handle function, Settings& settings) {
  if (function.is_none()) return;
  if (PyCallable_Check(function.ptr()) == 0) refuse_type("callback", "a function", function);
  settings.callback = [function](const Iteration& record) {
    const py::gil_scoped_acquire lock;
    const py::object make = py::module_::import("fastpdip").attr("Iteration");
    return static_cast<bool>(py::bool_(function(make(*iteration_tuple(record)))));
  };
}

/// The callback is borrowed from `keywords`.
inline Settings read_settings(const py::dict& keywords) {
  Settings settings;
  for (const auto& [key, value] : keywords) {
    const auto name = key.cast<std::string>();
#define FASTPDIP_READ(type, field, initial, meaning) \
  if (name == #field) {                              \
    read(name, value, settings.field);               \
    continue;                                        \
  }
    FASTPDIP_SETTINGS(FASTPDIP_READ)
#undef FASTPDIP_READ
    if (name != "callback") refuse_unknown(name);
    read_callback(value, settings);
  }
  settings.print = [](const std::string& line) {
    const py::gil_scoped_acquire lock;
    py::print(line);
  };
  settings.check_interrupt = [] {
    const py::gil_scoped_acquire lock;
    if (PyErr_CheckSignals() != 0) throw py::error_already_set();
  };
  return settings;
}

}  // namespace fastpdip::python
