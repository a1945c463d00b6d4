// The compiled library's boundary, on plain views. Most callers want <fastpdip/fastpdip.hpp>.
#pragma once

#include <cstddef>
#include <fastpdip/errors.hpp>
#include <fastpdip/export.hpp>
#include <fastpdip/result.hpp>
#include <fastpdip/settings.hpp>
#include <fastpdip/views.hpp>
#include <functional>
#include <memory>
#include <string>
#include <vector>

namespace fastpdip::core {

using Result = BasicResult<std::vector<double>>;

/// A point to start from. The multipliers may be empty.
struct Guess {
  VectorView x, y, z, z_lb, z_ub;
};

struct Inspection {
  std::vector<std::string> warnings;
  bool symmetrised = false;  ///< the Hessian's symmetric part will stand in for it
};

/// Throws what constructing a Solver would, short of judging convexity.
FASTPDIP_API Inspection inspect(const ProblemView& problem);
FASTPDIP_API void inspect(const Settings& settings);

/// Throws TooLargeError, naming `what`, unless `bytes` more fit in memory.
FASTPDIP_API void require_memory(double bytes, const char* what);

/// Checks a problem once and solves it as often as its data change. The Hessian's arrays are
/// borrowed and must stay alive and unchanged; everything else is copied. A call made while another
/// is running throws std::runtime_error.
class FASTPDIP_API Solver {
 public:
  Solver(const ProblemView& problem, const Settings& settings);
  Solver(const Solver&) = delete;
  Solver(Solver&&) noexcept;
  Solver& operator=(const Solver&) = delete;
  Solver& operator=(Solver&&) noexcept;
  ~Solver();

  /// Replaces the problem; with `same_hessian`, the view's Hessian is not read. An update that
  /// throws leaves the solver as it was.
  void update(const ProblemView& problem, bool same_hessian);
  void update_q(VectorView q);
  /// Copies the changes in, and keeps all that they do not touch. False, with nothing changed,
  /// where that takes a full `update`: for bad values, other sizes, and matrices off the small
  /// dense path.
  bool update_in_place(const Changes& changes);
  /// A copy of a datum that was updated in place; a matrix by rows.
  std::vector<double> read(Datum datum) const;

  /// With `warm`, starts from the last answer if there is one.
  Result solve(bool warm = true);
  Result solve(const Guess& guess);
  /// Reuses the storage of `result`. On the small dense path, only the first call allocates.
  void solve_into(Result& result, bool warm = true);

 private:
  struct State;
  std::unique_ptr<State> state_;
};

/// Told, on the calling thread, how many problems of a batch are finished.
using Progress = std::function<void(std::ptrdiff_t finished)>;

/// Receives each answer of a batch, on any of its threads. The reference lasts for the call.
using Collector = std::function<void(std::ptrdiff_t index, const Result& result)>;

/// Solves one problem with each row of `q` as its linear term.
FASTPDIP_API void solve_many(const ProblemView& problem, const DenseView& q,
                             const Settings& settings, const Collector& collect,
                             const Progress& progress = {});

FASTPDIP_API void solve_many(const std::vector<ProblemView>& problems, const Settings& settings,
                             const Collector& collect, const Progress& progress = {});

}  // namespace fastpdip::core
