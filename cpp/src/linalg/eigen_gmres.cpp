#include "linalg/eigen_gmres.hpp"

#include <unsupported/Eigen/IterativeSolvers>

namespace fastpdip::detail {
namespace {

// Eigen's GMRES solves M A u = M b for a stored matrix A and a preconditioner M, and only M may be
// a function. To solve B u = r for a function B, it is given one more unknown, and
//
//   M = [B r; 0 0],   A = diag(I, 0),   b = (0, 1),
//
// for which M A = diag(B, 0) and M b = (r, 0).
class BorderedMap {
 public:
  void bind(const Krylov::Map& map, const Vector& rhs) {
    map_ = &map;
    rhs_ = &rhs;
    direction_.resize(rhs.size());
    image_.resize(rhs.size());
  }

  Vector solve(const Vector& in) const {
    const Eigen::Index n = rhs_->size();
    Vector out = Vector::Zero(n + 1);
    out.head(n) = in[n] * *rhs_;
    if (in.head(n).isZero(0)) return out;
    (*map_)(in.head(n), direction_, image_);
    out.head(n) += image_;
    return out;
  }

  // The rest of what Eigen asks of a preconditioner.
  template <class Stored>
  BorderedMap& compute(const Stored& /*matrix*/) {
    return *this;
  }
  static Eigen::ComputationInfo info() { return Eigen::Success; }

 private:
  const Krylov::Map* map_ = nullptr;
  const Vector* rhs_ = nullptr;
  mutable Vector direction_, image_;
};

}  // namespace

void EigenGmres::solve(const Map& map, const Vector& rhs, int steps, double reduction,
                       Vector& solution) {
  const int n = length(rhs);
  solution.setZero(n);
  const double scale = largest(rhs);
  if (!(scale > 0)) return;
  const Vector scaled = rhs / scale, last = Vector::Unit(n + 1, n);
  const SparseMatrix keeps_all_but_last(Vector(1 - last.array()).asDiagonal());
  Eigen::GMRES<SparseMatrix, BorderedMap> gmres;
  gmres.preconditioner().bind(map, scaled);
  gmres.set_restart(std::min(steps, n));
  gmres.setMaxIterations(std::min(steps, n)).setTolerance(reduction).compute(keeps_all_but_last);
  const Vector u = gmres.solve(last);
  Vector image(n);
  map(scale * u.head(n), solution, image);
}

}  // namespace fastpdip::detail
