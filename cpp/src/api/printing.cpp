#include "api/printing.hpp"

#include <array>
#include <cmath>
#include <cstdio>

namespace fastpdip::detail {
namespace {

template <class... Values>
void print_line(const Settings& settings, const char* format, Values... values) {
  std::array<char, 400> line{};
  (void)std::snprintf(line.data(), line.size(), format, values...);
  if (settings.print) return settings.print(line.data());
  (void)std::puts(line.data());
}

/// The founding report's columns; its gap is relative to the objective.
void print_report_row(const Settings& settings, const Iteration& record) {
  if (record.iteration == 1) {
    print_line(settings, "%4s %16s %10s %10s %10s %10s", "iter", "fval", "gap", "dualf", "primalf",
               "sTx");
  }
  const double size = record.objective == 0 ? 1 : std::abs(record.objective);
  print_line(settings, "%4d %16.8e %10.3e %10.3e %10.3e %10.3e", record.iteration, record.objective,
             record.complementarity / size, record.dual_residual, record.primal_residual,
             record.complementarity);
}

}  // namespace

void print_iteration(const Settings& settings, const Iteration& record) {
  if (settings.method == Method::path_following) return print_report_row(settings, record);
  if (record.iteration == 1) {
    print_line(settings, "%4s %-8s %17s %9s %9s %9s %9s", "iter", "step", "objective", "gap",
               "primal", "dual", "ms");
  }
  print_line(settings, "%4d %-8s %17.9e %9.2e %9.2e %9.2e %9.2f", record.iteration,
             record.polish ? "face" : "interior", record.objective, record.gap,
             record.primal_residual, record.dual_residual, 1e3 * record.time);
}

void print_outcome(const Settings& settings, const core::Result& result) {
  print_line(settings, "%s after %d iterations (%s, %s, %.2f ms): objective %.10g; %s",
             to_string(result.status), result.iterations, to_string(result.method),
             to_string(result.linear_solver), 1e3 * result.solve_time, result.objective,
             result.message.c_str());
}

}  // namespace fastpdip::detail
