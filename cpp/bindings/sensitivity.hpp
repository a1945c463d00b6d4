// Derivatives, stacks of problems and paths.
#pragma once

#include <map>
#include <mutex>

#include "problems.hpp"
#include "results.hpp"
#include "settings.hpp"

namespace fastpdip::python {

/// (x, y, z, z_lb, z_ub), and perhaps z_cone.
inline core::Guess guess_view(const py::tuple& point) {
  const auto part = [&point](int at) { return vector_view<double>(point[at]); };
  return {part(0), part(1), part(2),
          part(3), part(4), point.size() > 5 ? part(5) : core::VectorView{}};
}

/// In the order in which Python holds them.
template <class Perturbation>
auto parts_of(Perturbation& each) {
  return std::array{&each.q, &each.h_lower, &each.h, &each.b, &each.lb, &each.ub, &each.offset};
}

/// A core::Derivative, with the Hessian that it borrows.
class BoundDerivative {
 public:
  BoundDerivative(const py::tuple& data, const py::tuple& point)
      : hessian_(data[0]), derivative_(make(problem_view(data), guess_view(point))) {}

  py::list vjp(py::handle dx) {
    const core::VectorView weights = vector_view<double>(dx);
    const core::Perturbation gradient = without_gil([&] { return derivative_.vjp(weights); });
    py::list parts;
    for (const auto* part : parts_of(gradient)) parts.append(to_array(*part));
    return parts;
  }

  py::array_t<double> jvp(const py::list& given) {
    core::Perturbation change;
    std::size_t at = 0;
    for (auto* part : parts_of(change)) {
      const core::VectorView values = vector_view<double>(given[at++]);
      part->assign(values.data, values.data + values.size);
    }
    return to_array(without_gil([&] { return derivative_.jvp(change); }));
  }

 private:
  static core::Derivative make(const core::ProblemView& problem, const core::Guess& answer) {
    const Settings settings = read_settings({});
    return without_gil([&] { return core::Derivative(problem, answer, settings); });
  }

  py::object hessian_;
  core::Derivative derivative_;
};

/// `figures` are the primal residual, the dual residual and the gap.
inline void require_optimal(const py::tuple& data, const py::tuple& point,
                            const std::array<double, 3>& figures) {
  const core::ProblemView problem = problem_view(data);
  const core::Guess answer = guess_view(point);
  Summary summary;
  summary.primal_residual = figures[0];
  summary.dual_residual = figures[1];
  summary.gap = figures[2];
  without_gil([&] { core::require_optimal(problem, answer, summary); });
}

using StrideList = std::array<std::ptrdiff_t, 9>;

inline core::Stack stack_view(const py::tuple& first, const StrideList& by, std::ptrdiff_t count) {
  return {
      problem_view(first), {by[0], by[1], by[2], by[3], by[4], by[5], by[6], by[7], by[8]}, count};
}

/// Arrays with a row for each problem, which any thread may fill.
class Rows {
 public:
  Rows(std::ptrdiff_t count, const std::vector<py::ssize_t>& widths) : widths_(widths) {
    for (const py::ssize_t width : widths) {
      py::array_t<double> array({py::ssize_t{count}, width});
      data_.push_back(array.mutable_data());
      arrays_.append(array);
    }
  }

  template <class Parts>
  void fill(std::ptrdiff_t row, const Parts& parts) {
    for (std::size_t k = 0; k < widths_.size(); ++k) {
      if (static_cast<py::ssize_t>(parts.at(k)->size()) != widths_[k]) {
        throw std::logic_error("a batch row has the wrong size");
      }
      std::copy(parts[k]->begin(), parts[k]->end(), data_[k] + row * widths_[k]);
    }
  }

  const py::list& arrays() const { return arrays_; }

 private:
  std::vector<py::ssize_t> widths_;
  std::vector<double*> data_;
  py::list arrays_;
};

/// (points, failures), where each failure is a row's (status, message).
inline py::tuple solve_stack(const py::tuple& first, const StrideList& strides,
                             std::ptrdiff_t count, const std::vector<py::ssize_t>& widths,
                             const py::dict& keywords) {
  const core::Stack stack = stack_view(first, strides, count);
  const Settings settings = read_settings(keywords);
  Rows points(count, widths);
  std::map<std::ptrdiff_t, std::pair<const char*, Message>> failures;
  std::map<std::ptrdiff_t, std::vector<Message>> warnings;  // of the first row that has any
  std::mutex turn;
  const auto collect = [&](std::ptrdiff_t row, const core::Result& result) {
    if (!result.warnings.empty()) {
      const std::lock_guard<std::mutex> lock(turn);
      if (warnings.empty() || row < warnings.begin()->first) warnings = {{row, result.warnings}};
    }
    if (result.status == Status::optimal) {
      return points.fill(row, std::array{&result.x, &result.y, &result.z, &result.z_lb,
                                         &result.z_ub, &result.z_cone});
    }
    const std::lock_guard<std::mutex> lock(turn);
    failures[row] = {to_string(result.status), result.message};
  };
  without_gil([&] { core::solve_many(stack, settings, collect); });
  return py::make_tuple(points.arrays(), failures, warnings);
}

inline py::list vjp_stack(const py::tuple& first, const StrideList& strides, std::ptrdiff_t count,
                          const std::vector<py::ssize_t>& widths, const py::tuple& points,
                          const py::tuple& cotangents, const py::dict& keywords) {
  const core::Stack stack = stack_view(first, strides, count);
  const Settings settings = read_settings(keywords);
  const core::Guess answers = guess_view(points);
  const core::Guess weights = guess_view(cotangents);
  Rows gradients(count, widths);
  const auto collect = [&](std::ptrdiff_t row, const core::Perturbation& gradient) {
    gradients.fill(row, parts_of(gradient));
  };
  without_gil([&] { core::vjp_many(stack, answers, weights, settings, collect); });
  return gradients.arrays();
}

/// (t, x, slope, status, message)
inline py::tuple solve_path(const py::tuple& data, py::handle direction, const py::dict& keywords) {
  const core::ProblemView problem = problem_view(data);
  const core::VectorView d = vector_view<double>(direction);
  const Settings settings = read_settings(keywords);
  const core::Path path = without_gil([&] { return core::solve_path(problem, d, settings); });
  return py::make_tuple(to_array(path.t), to_array(path.x), to_array(path.slope),
                        to_string(path.status), path.message);
}

}  // namespace fastpdip::python
