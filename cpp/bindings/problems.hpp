// Python's packed problems (see fastpdip/_input) as views. Whoever holds the tuple keeps them
// alive.
#pragma once

#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>

#include <algorithm>
#include <fastpdip/views.hpp>

namespace fastpdip::python {

namespace py = pybind11;

template <class Work>
auto without_gil(const Work& work) {
  const py::gil_scoped_release release;
  return work();
}

template <class T>
core::View<T> vector_view(py::handle object) {
  if (object.is_none()) return {};
  if (!py::array_t<T, py::array::c_style>::check_(object)) {
    throw py::type_error("expected a packed array");
  }
  const auto array = py::reinterpret_borrow<py::array>(object);
  return {static_cast<const T*>(array.data()), array.size()};
}

inline core::DenseView dense_view(py::handle object) {
  const bool by_rows = py::array_t<double, py::array::c_style>::check_(object);
  const bool packed = by_rows || py::array_t<double, py::array::f_style>::check_(object);
  const auto array = py::reinterpret_borrow<py::array>(object);
  if (!packed || array.ndim() != 2) throw py::type_error("expected a packed matrix");
  return {static_cast<const double*>(array.data()), array.shape(0), array.shape(1), by_rows};
}

inline core::SparseView sparse_view(const py::tuple& parts) {
  return {vector_view<int>(parts[1]),      vector_view<int>(parts[2]),
          vector_view<double>(parts[3]),   parts[4].cast<std::ptrdiff_t>(),
          parts[5].cast<std::ptrdiff_t>(), parts[6].cast<bool>()};
}

inline core::OperatorView operator_view(const py::tuple& parts) {
  const auto size = parts[1].cast<std::ptrdiff_t>();
  const auto multiply = [size, function = py::handle(parts[2])](const double* x, double* product) {
    const py::gil_scoped_acquire lock;
    const py::object result = function(py::array_t<double>(size, x));
    const core::VectorView values = vector_view<double>(result);
    if (values.size != size) {
      throw py::value_error("Q: the operator returned a vector of the wrong length");
    }
    std::copy_n(values.data, size, product);
  };
  return {size, multiply, vector_view<double>(parts[3])};
}

inline core::MatrixView matrix_view(py::handle object) {
  if (object.is_none()) return {};
  if (py::isinstance<py::tuple>(object)) {
    return sparse_view(py::reinterpret_borrow<py::tuple>(object));
  }
  return dense_view(object);
}

inline core::HessianView hessian_view(py::handle object) {
  if (object.is_none()) return {};
  if (!py::isinstance<py::tuple>(object)) return dense_view(object);
  const auto parts = py::reinterpret_borrow<py::tuple>(object);
  const auto form = parts[0].cast<std::string>();
  if (form == "sparse") return sparse_view(parts);
  if (form == "low rank") {
    return core::LowRankView{matrix_view(parts[1]), vector_view<double>(parts[2])};
  }
  if (form == "kronecker") {
    return core::KroneckerView{matrix_view(parts[1]), matrix_view(parts[2]),
                               parts[3].cast<std::ptrdiff_t>()};
  }
  return operator_view(parts);
}

/// (M, offset, sizes, kinds, alpha)
inline core::ConesView cones_view(const py::tuple& parts) {
  const auto kinds = vector_view<std::uint8_t>(parts[3]);
  return {matrix_view(parts[0]),
          vector_view<double>(parts[1]),
          vector_view<std::int64_t>(parts[2]),
          {reinterpret_cast<const ConeType*>(kinds.data), kinds.size},
          vector_view<double>(parts[4])};
}

/// (Q, q, groups, totals, lb, ub), or (P, q, G, A, h_lower, h, b, lb, ub, constant) and perhaps
/// cones.
inline core::ProblemView problem_view(const py::tuple& data) {
  const auto vector = [&data](int at) { return vector_view<double>(data[at]); };
  if (data.size() == 6) {
    return core::SimplexView{hessian_view(data[0]),
                             vector(1),
                             vector_view<std::int64_t>(data[2]),
                             vector(3),
                             vector(4),
                             vector(5)};
  }
  return core::QpView{hessian_view(data[0]),
                      vector(1),
                      matrix_view(data[2]),
                      matrix_view(data[3]),
                      vector(4),
                      vector(5),
                      vector(6),
                      vector(7),
                      vector(8),
                      data[9].cast<double>(),
                      data.size() > 10 ? cones_view(data[10]) : core::ConesView{}};
}

}  // namespace fastpdip::python
