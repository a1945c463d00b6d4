// Results as the tuples and arrays that fastpdip/_result wraps.
#pragma once

#include <pybind11/numpy.h>
#include <pybind11/stl.h>

#include <algorithm>
#include <array>
#include <atomic>
#include <fastpdip/core.hpp>
#include <map>
#include <mutex>

#include "messages.hpp"

namespace fastpdip::python {

namespace py = pybind11;

// Straight to NumPy, since pybind11's constructor would allocate the shape and the strides first.
inline py::array_t<double> to_array(const std::vector<double>& values) {
  const auto& numpy = py::detail::npy_api::get();
  const auto size = static_cast<Py_intptr_t>(values.size());
  PyObject* array =
      numpy.PyArray_NewFromDescr_(numpy.PyArray_Type_, py::dtype::of<double>().release().ptr(), 1,
                                  &size, nullptr, nullptr, 0, nullptr);
  if (array == nullptr) throw py::error_already_set();
  std::copy(values.begin(), values.end(),
            reinterpret_cast<double*>(py::detail::array_proxy(array)->data));
  return py::reinterpret_steal<py::array_t<double>>(array);
}

inline py::tuple iteration_tuple(const Iteration& record) {
  return py::make_tuple(record.iteration, record.polish, record.objective, record.gap,
                        record.primal_residual, record.dual_residual, record.complementarity,
                        record.time);
}

template <class Point>
py::tuple point_tuple(const Point& point) {
  return py::make_tuple(to_array(point.x), to_array(point.y), to_array(point.z),
                        to_array(point.z_lb), to_array(point.z_ub), to_array(point.z_cone));
}

constexpr int kSummarySize = 10;

inline std::array<double, kSummarySize> summary_row(const Summary& result) {
  return {static_cast<double>(result.status),
          static_cast<double>(result.linear_solver),
          static_cast<double>(result.iterations),
          result.objective,
          result.primal_residual,
          result.dual_residual,
          result.gap,
          result.solve_time,
          static_cast<double>(result.method),
          static_cast<double>(result.convexity_proved)};
}

/// (message, certificate, warnings)
inline py::tuple notes_tuple(const core::Result& result) {
  const py::object certificate =
      result.certificate
          ? point_tuple(*result.certificate) + py::make_tuple(to_array(result.certificate->z_lower),
                                                              to_array(result.certificate->point))
          : py::object(py::none());
  return py::make_tuple(result.message, certificate, result.warnings);
}

inline py::list history_list(const core::Result& result) {
  py::list history;
  for (const Iteration& record : result.history) history.append(iteration_tuple(record));
  return history;
}

inline py::list attempt_list(const core::Result& result) {
  py::list attempts;
  for (const AttemptRecord& record : result.attempts) {
    attempts.append(py::make_tuple(record.name, record.iterations, record.time));
  }
  return attempts;
}

/// (summary, point, notes, history, attempts)
inline py::tuple result_tuple(const core::Result& result) {
  return py::make_tuple(summary_row(result), point_tuple(result), notes_tuple(result),
                        history_list(result), attempt_list(result));
}

/// Gathers a batch into arrays without the GIL. Optimal rows share their notes: row -1 stands for
/// them, or -2 where convexity is not proved. Every other row keeps its own.
class RowCollector {
 public:
  RowCollector(py::ssize_t rows, const std::array<py::ssize_t, 6>& widths)
      : summary_({rows, py::ssize_t{kSummarySize}}), attempts_(rows) {
    summary_data_ = summary_.mutable_data();
    for (std::size_t k = 0; k < widths.size(); ++k) {
      parts_[k] = py::array_t<double>({rows, widths[k]});
      part_data_[k] = parts_[k].mutable_data();
    }
    widths_ = widths;
  }

  void add(std::ptrdiff_t row, const core::Result& result) {
    const auto summary = summary_row(result);
    std::copy(summary.begin(), summary.end(), summary_data_ + row * kSummarySize);
    const std::array sources{&result.x,    &result.y,    &result.z,
                             &result.z_lb, &result.z_ub, &result.z_cone};
    for (std::size_t k = 0; k < sources.size(); ++k) {
      if (static_cast<py::ssize_t>(sources[k]->size()) != widths_[k]) {
        throw std::logic_error("a batch row has the wrong size");
      }
      std::copy(sources[k]->begin(), sources[k]->end(), part_data_[k] + row * widths_[k]);
    }
    attempts_[row] = result.attempts;
    const bool optimal = result.status == Status::optimal;
    const int shared = result.convexity_proved ? 0 : 1;
    if (optimal && (has_optimal_[shared].load() || has_optimal_[shared].exchange(true))) return;
    const std::lock_guard<std::mutex> lock(mutex_);
    core::Result& kept = notes_[optimal ? -1 - shared : row];
    kept.message = result.message;
    kept.certificate = result.certificate;
    kept.warnings = result.warnings;
  }

  core::Collector hook() {
    return [this](std::ptrdiff_t row, const core::Result& result) { add(row, result); };
  }

  /// (summary, point, notes by row, attempts)
  py::tuple finish() const {
    py::dict notes;
    for (const auto& [row, result] : notes_) notes[py::int_(row)] = notes_tuple(result);
    return py::make_tuple(summary_, parts_, notes, attempts_tuple());
  }

 private:
  /// (where each row's records start, their names, their iterations and times)
  py::tuple attempts_tuple() const {
    std::vector<double> starts{0}, figures;
    std::map<const char*, py::str> known;
    py::list names;
    for (const auto& records : attempts_) {
      for (const AttemptRecord& record : records) {
        names.append(known.try_emplace(record.name, record.name).first->second);
        figures.insert(figures.end(), {static_cast<double>(record.iterations), record.time});
      }
      starts.push_back(static_cast<double>(names.size()));
    }
    return py::make_tuple(to_array(starts), names, to_array(figures));
  }

  py::array_t<double> summary_;
  std::array<py::array_t<double>, 6> parts_;
  double* summary_data_;
  std::array<double*, 6> part_data_{};
  std::array<py::ssize_t, 6> widths_{};
  std::array<std::atomic<bool>, 2> has_optimal_{};
  std::vector<std::vector<AttemptRecord>> attempts_;
  std::mutex mutex_;
  std::map<std::ptrdiff_t, core::Result> notes_;
};

}  // namespace fastpdip::python
