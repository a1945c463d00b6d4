// Arguments that need no conversion: float64 arrays, SciPy's compressed matrices, floats and None.
// Anything else, and anything doubtful, is left to fastpdip/_input, which has the error messages.
#pragma once

#include <array>
#include <cstdint>
#include <cstring>
#include <optional>

#include "problems.hpp"

namespace fastpdip::python {

/// Each method returns a view, or notes that the argument is not plain. Views last while this does.
class PlainReader {
 public:
  bool is_plain() const { return is_plain_; }

  /// A `size` of -1 takes any.
  template <class T = double>
  core::View<T> vector(py::handle object, py::ssize_t size) {
    const auto* array = as_array<T>(object, 1);
    if (array == nullptr || (size >= 0 && array->dimensions[0] != size)) {
      return refuse<core::View<T>>();
    }
    return {reinterpret_cast<const T*>(array->data), array->dimensions[0]};
  }

  core::VectorView limits(py::handle object, py::ssize_t size) {
    if (object.is_none()) return {};
    if (!PyFloat_CheckExact(object.ptr()) && !PyLong_CheckExact(object.ptr())) {
      return vector(object, size);
    }
    double& scalar = scalars_.at(scalar_count_++) = PyFloat_AsDouble(object.ptr());
    if (PyErr_Occurred() == nullptr) return {&scalar, 1};
    PyErr_Clear();
    return refuse<core::VectorView>();
  }

  core::DenseView dense(py::handle object) {
    const auto* array = as_array<double>(object, 2);
    if (array == nullptr) return refuse<core::DenseView>();
    return {reinterpret_cast<const double*>(array->data), array->dimensions[0],
            array->dimensions[1], (array->flags & py::array::c_style) != 0};
  }

  template <class View>
  View matrix(py::handle object, py::ssize_t columns, py::ssize_t& rows) {
    rows = 0;
    if (object.is_none()) return {};
    const auto checked = [&](auto view) {
      rows = view.rows;
      return view.columns == columns ? View{view} : refuse<View>();
    };
    return is_array(object) ? checked(dense(object)) : checked(sparse(object));
  }

 private:
  template <class View>
  View refuse() {
    is_plain_ = false;
    return {};
  }

  static bool is_array(py::handle object) {
    return Py_TYPE(object.ptr()) == py::detail::npy_api::get().PyArray_Type_;
  }

  template <class T>
  static const py::detail::PyArray_Proxy* as_array(py::handle object, int dimensions) {
    static PyObject* const dtype = py::dtype::of<T>().release().ptr();
    if (!is_array(object)) return nullptr;
    const auto* array = py::detail::array_proxy(object.ptr());
    const bool is_packed = (array->flags & (py::array::c_style | py::array::f_style)) != 0 &&
                           (array->flags & py::detail::npy_api::NPY_ARRAY_ALIGNED_) != 0;
    const bool has_type = array->descr == dtype ||
                          py::detail::npy_api::get().PyArray_EquivTypes_(array->descr, dtype);
    return array->nd == dimensions && is_packed && has_type ? array : nullptr;
  }

  core::SparseView sparse(py::handle object) {
    const char* type = Py_TYPE(object.ptr())->tp_name;
    const auto is = [type](const char* name) { return std::strcmp(type, name) == 0; };
    const bool by_rows = is("csr_matrix") || is("csr_array");
    if (!by_rows && !is("csc_matrix") && !is("csc_array")) return refuse<core::SparseView>();
    const py::tuple shape = object.attr("shape");
    if (shape.size() != 2) return refuse<core::SparseView>();
    const auto part = [&](const char* name) -> py::handle {
      return held_.at(held_count_++) = object.attr(name);
    };
    return {vector<int>(part("indptr"), -1), vector<int>(part("indices"), -1),
            vector(part("data"), -1),        shape[0].cast<std::ptrdiff_t>(),
            shape[1].cast<std::ptrdiff_t>(), by_rows};
  }

  bool is_plain_ = true;
  std::array<double, 8> scalars_{};
  std::array<py::object, 9> held_;
  std::size_t scalar_count_ = 0, held_count_ = 0;
};

/// (Q, q, groups, totals, lb, ub) or (P, q, G, h, A, b, lb, ub, h_lower, constant), as the caller
/// gave them.
inline std::optional<core::ProblemView> plain_problem(const py::tuple& data, PlainReader& reader) {
  const core::VectorView q = reader.vector(data[1], -1);
  const py::ssize_t n = q.size;
  py::ssize_t rows = 0, m = 0, k = 0;
  const auto hessian = reader.matrix<core::HessianView>(data[0], n, rows);
  if (!reader.is_plain() || rows != n) return std::nullopt;
  if (data.size() == 6) {
    const auto groups =
        data[2].is_none() ? core::View<std::int64_t>{} : reader.vector<std::int64_t>(data[2], n);
    core::SimplexView view{hessian,
                           q,
                           groups,
                           reader.limits(data[3], 0),
                           reader.limits(data[4], n),
                           reader.limits(data[5], n)};
    if (!reader.is_plain() || data[4].is_none() || view.totals.size != 1) return std::nullopt;
    return view;
  }
  const auto G = reader.matrix<core::MatrixView>(data[2], n, m),
             A = reader.matrix<core::MatrixView>(data[4], n, k);
  if (!PyFloat_CheckExact(data[9].ptr())) return std::nullopt;
  core::QpView view{hessian,
                    q,
                    G,
                    A,
                    reader.limits(data[8], m),
                    reader.limits(data[3], m),
                    reader.limits(data[5], k),
                    reader.limits(data[6], n),
                    reader.limits(data[7], n),
                    data[9].cast<double>()};
  if (!reader.is_plain()) return std::nullopt;
  return view;
}

/// The keywords of `Solver.update`.
inline std::optional<core::Changes> plain_changes(const py::dict& data, bool is_simplex) {
  PlainReader reader;
  core::Changes changes;
  for (const auto& [key, value] : data) {
    const auto is = [name = key.ptr()](const char* datum) {
      return PyUnicode_CompareWithASCIIString(name, datum) == 0;
    };
    core::VectorView* vector = is("q")                           ? &changes.q
                               : is("lb")                        ? &changes.lb
                               : is("ub")                        ? &changes.ub
                               : is(is_simplex ? "totals" : "b") ? &changes.b
                               : is_simplex                      ? nullptr
                               : is("h")                         ? &changes.h
                               : is("h_lower")                   ? &changes.h_lower
                                                                 : nullptr;
    if (vector != nullptr) {
      *vector = reader.vector(value, -1);
      continue;
    }
    core::DenseView* matrix = is(is_simplex ? "Q" : "P") ? &changes.hessian
                              : is_simplex               ? nullptr
                              : is("G")                  ? &changes.G
                              : is("A")                  ? &changes.A
                                                         : nullptr;
    if (matrix == nullptr) return std::nullopt;
    *matrix = reader.dense(value);
  }
  if (!reader.is_plain()) return std::nullopt;
  return changes;
}

}  // namespace fastpdip::python
