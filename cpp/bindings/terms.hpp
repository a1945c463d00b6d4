// Python's packed smooth terms (see fastpdip/_input/terms.py) as views.
#pragma once

#include "problems.hpp"

namespace fastpdip::python {

/// Calls `function` on a copy of x, and reads what it returns. That is kept alive in `kept`.
template <class Read>
auto callback(py::handle function, py::handle kept, Read read) {
  return [=](core::VectorView x) {
    const py::gil_scoped_acquire lock;
    const py::object result = function(py::array_t<double>(x.size, x.data));
    kept[function] = result;
    return read(result);
  };
}

/// ("log", M, offset, weights), ("entropy", prior, weight) or ("smooth", fun, jac, hess)
inline core::TermView term_view(const py::tuple& parts, const py::dict& kept) {
  const auto kind = parts[0].cast<std::string>();
  if (kind == "log") {
    return core::LogView{matrix_view(parts[1]), vector_view<double>(parts[2]),
                         vector_view<double>(parts[3])};
  }
  if (kind == "entropy") {
    return core::EntropyView{vector_view<double>(parts[1]), parts[2].cast<double>()};
  }
  return core::SmoothView{
      callback(parts[1], kept, [](py::handle value) { return value.cast<double>(); }),
      callback(parts[2], kept, vector_view<double>), callback(parts[3], kept, hessian_view)};
}

}  // namespace fastpdip::python
