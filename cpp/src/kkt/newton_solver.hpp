// The one interface behind which the Newton system
//
//   [ H + diag(d)      A'    ] [dx]   [rhs_x]
//   [      A       -diag(e)  ] [dy] = [rhs_y]
//
// is solved. A solver knows nothing of the loop that asks.
#pragma once

#include <cstdint>
#include <fastpdip/result.hpp>
#include <memory>

#include "cones/cone_scaling.hpp"
#include "hessian/hessian.hpp"
#include "linalg/groups.hpp"
#include "linalg/ordering.hpp"

namespace fastpdip::detail {

/// Holds an ordering from one problem to the next, to be reused if the pattern is the same.
using OrderingCache = std::shared_ptr<const Ordering>;

/// The blocks that stay fixed while d and e change.
struct NewtonBlocks {
  const Hessian& H;
  const SparseMatrix& A;
  const Groups* groups;  ///< set when A only sums groups and e is zero
  double curvature;      ///< the typical size of H + diag(d), against which "tiny" is judged
  OrderingCache& ordering;
  const ConeScaling* cones = nullptr;  ///< adds to e; it may change with each update
  bool uses_eigen = false;             ///< Eigen's GMRES and SimplicialLDLT, in place of our own

  int variables() const { return static_cast<int>(A.cols()); }
  int rows() const { return static_cast<int>(A.rows()); }
};

/// The error that the caller can bear in an entry of each block of equations.
struct Accuracy {
  double dual = 0, primal = 0;
  bool is_thorough = false;  ///< worth many products, as the last solve of a problem is
  bool is_rough =
      false;  ///< only an estimate is wanted, so a factor that has served well is trusted
};

enum class Outcome : std::uint8_t { solved, not_converged, failed };

class NewtonSolver : public Interface {
 public:
  /// Forgets what earlier systems taught it, so that a cold solve repeats bit for bit.
  virtual void reset() = 0;
  /// `diagonal` is d, then e. False if the system cannot be factorised.
  virtual bool update(const Vector& diagonal) = 0;
  /// With `near_last`, the right-hand side resembles the last one, whose solution is a good start.
  virtual Outcome solve(const Vector& rhs, Accuracy accuracy, bool near_last, Vector& solution) = 0;
  virtual LinearSolver kind() const = 0;
  /// How many more solves would cost as much as one update.
  virtual double solves_per_update() const = 0;
};

/// As `automatic`, for a system that is factorised only once. Its ordering would then be a large
/// part of the cost, so products get the first try.
std::unique_ptr<NewtonSolver> make_solver_for_one_system(const NewtonBlocks& blocks);

/// The named solver, or for `automatic` the cheapest. Throws if a named one cannot serve.
std::unique_ptr<NewtonSolver> make_newton_solver(LinearSolver choice, const NewtonBlocks& blocks);

}  // namespace fastpdip::detail
