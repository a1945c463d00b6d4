// The compiled library's boundary, on plain views. Most callers want <fastpdip/fastpdip.hpp>.
#pragma once

#include <cstddef>
#include <fastpdip/errors.hpp>
#include <fastpdip/export.hpp>
#include <fastpdip/result.hpp>
#include <fastpdip/settings.hpp>
#include <fastpdip/version.hpp>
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
  VectorView z_cone{};
};

struct Inspection {
  std::vector<Message> warnings;
  bool symmetrised = false;  ///< the Hessian's symmetric part will stand in for it
};

/// Throws what constructing a Solver would, short of judging convexity.
FASTPDIP_API Inspection inspect(const ProblemView& problem);
FASTPDIP_API void inspect(const Settings& settings);

/// Ends the library's threads and waits for them, as a plug-in must before it is unloaded. No solve
/// may be running. A later one starts them again.
FASTPDIP_API void join_threads();

/// Throws TooLargeError, naming `what`, unless `bytes` more fit in memory.
FASTPDIP_API void require_memory(double bytes, const char* what);

/// Any solver's answer: a point with its multipliers, or a certificate. Empty multipliers are zero.
struct Answer {
  Guess point{};
  Guess certificate{};        ///< Farkas multipliers, or a ray as x
  VectorView z_lower{};       ///< of the certificate
  VectorView start_of_ray{};  ///< a feasible point; if it is empty, the point's x serves
};

/// The test behind every status. Of the settings, it reads the tolerances and `check_convexity`.
FASTPDIP_API Verdict verify(const ProblemView& problem, const Answer& answer,
                            const Settings& settings);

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

/// A least-squares fit, whose status is judged on R and s and never on R'R.
FASTPDIP_API Result solve_ls(const FitView& fit, VectorView s, const Settings& settings);
/// The same for each row of `s`.
FASTPDIP_API void solve_ls(const FitView& fit, const DenseView& s, const Settings& settings,
                           const Collector& collect, const Progress& progress = {});

/// Minimises the problem's objective plus the terms. `x0` is a warm start, or empty.
FASTPDIP_API Result solve_smooth(const ProblemView& problem, const std::vector<TermView>& terms,
                                 VectorView x0, const Settings& settings);

struct CardinalityView {
  std::optional<int> max_count;
  VectorView min_size;  ///< one for all, one for each variable, or empty
  VectorView among;     ///< nonzero where the limits apply; empty for all
  double relative_gap;
};

/// With limits on the number and the size of the nonzero variables. If the settings have no time
/// limit, it is a minute.
FASTPDIP_API Result solve_cardinality(const ProblemView& problem, const CardinalityView& limits,
                                      const Settings& settings);

/// How far apart consecutive problems' data lie, in doubles; 0 where all share one. For a simplex
/// problem, `hessian` is Q and `b` the totals.
struct Strides {
  std::ptrdiff_t hessian = 0, G = 0, A = 0, q = 0, h_lower = 0, h = 0, b = 0, lb = 0, ub = 0;
};

/// Problems of one size whose dense data are stacked in arrays.
struct Stack {
  ProblemView first;
  Strides strides;
  std::ptrdiff_t count = 0;
};

FASTPDIP_API void solve_many(const Stack& stack, const Settings& settings,
                             const Collector& collect);

/// A change in q and the limits, or a gradient with respect to them. An empty part is zero.
struct Perturbation {
  std::vector<double> q, h_lower, h, b, lb, ub;
  std::vector<double> offset{};  ///< of the cones
};

/// Throws unless `answer` meets this problem's optimality conditions about as well as `figures`
/// say.
FASTPDIP_API void require_optimal(const ProblemView& problem, const Guess& answer,
                                  const Summary& figures);

/// The derivative of x at an optimal answer. The Hessian's arrays are borrowed.
class FASTPDIP_API Derivative {
 public:
  Derivative(const ProblemView& problem, const Guess& answer);
  /// Of the settings, it reads `threads` and `check_interrupt`.
  Derivative(const ProblemView& problem, const Guess& answer, const Settings& settings);
  Derivative(const Derivative&) = delete;
  Derivative(Derivative&&) noexcept;
  Derivative& operator=(const Derivative&) = delete;
  Derivative& operator=(Derivative&&) noexcept;
  ~Derivative();

  /// The gradient of dx'x.
  Perturbation vjp(VectorView dx);
  /// The change in x.
  std::vector<double> jvp(const Perturbation& change);

 private:
  struct State;
  std::unique_ptr<State> state_;
};

/// The gradient of a weighted sum of x and the multipliers. Each vector of `answers` and `weights`
/// holds one row for each problem, and `collect` runs on any thread. An answer whose x is NaN has a
/// gradient of zero.
FASTPDIP_API void vjp_many(
    const Stack& stack, const Guess& answers, const Guess& weights, const Settings& settings,
    const std::function<void(std::ptrdiff_t index, const Perturbation& gradient)>& collect);

/// The answers for q + t direction. x is linear between turning points, and jumps where a t
/// repeats.
struct Path {
  std::vector<double> t, x;         ///< x holds a row for each t
  std::vector<double> slope;        ///< of x beyond the last t; empty if the path ends there
  Status status = Status::optimal;  ///< or why it ends early
  std::string message;
};

FASTPDIP_API Path solve_path(const ProblemView& problem, VectorView direction,
                             const Settings& settings);

}  // namespace fastpdip::core
