#include "linalg/gmres.hpp"

#include <unsupported/Eigen/IterativeSolvers>

namespace fastpdip::detail {
namespace {

/// As much of a matrix as Eigen's GMRES asks for.
struct MapAsMatrix {
  const LinearMap& map;
  Eigen::Index size;

  Eigen::Index rows() const { return size; }
  Eigen::Index cols() const { return size; }
  Vector operator*(const Vector& in) const {
    Vector out = Vector::Zero(size);
    if (!in.isZero(0)) map(in, out);
    return out;
  }
};

}  // namespace

int gmres(const LinearMap& map, const Vector& rhs, int steps, double reduction, Vector& solution) {
  solution.setZero(rhs.size());
  // Eigen takes a right-hand side near the underflow threshold for zero.
  const double norm = largest(rhs);
  if (!(norm > 0)) return 0;
  const Vector unit = rhs / norm;
  Eigen::Index taken = std::min<Eigen::Index>(steps, rhs.size());
  const Eigen::Index restart = taken;
  Eigen::internal::gmres(MapAsMatrix{map, rhs.size()}, unit, solution,
                         Eigen::IdentityPreconditioner(), taken, restart, reduction);
  solution *= norm;
  return static_cast<int>(taken);
}

}  // namespace fastpdip::detail
