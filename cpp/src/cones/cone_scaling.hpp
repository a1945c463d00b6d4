// What the interior-point method needs of cones: each one's block E of the Newton system, the
// corrector and the step.
//
// For a second-order cone all follow from Nesterov and Todd's scaling W, for which W z = W^-1 s.
// With J = diag(1, -I) and w'Jw = 1, E = W^2 = eta^2 (2ww' - J). For the others see
// barrier_scaling.hpp.
#pragma once

#include "cones/cones.hpp"

namespace fastpdip::detail {

class BarrierScaling;
struct ConeFace;

enum class Basis : std::uint8_t { eigenvectors, rows };

class ConeScaling {
 public:
  explicit ConeScaling(const Cones& cones);
  ConeScaling(const ConeScaling&) = delete;
  ConeScaling& operator=(const ConeScaling&) = delete;
  ~ConeScaling();

  const Cones& cones() const { return cones_; }
  double eta(int k) const { return eta_[k]; }
  auto w(int k) const { return cones_.piece(w_, k); }

  bool is_nonsymmetric(int k) const { return !kinds_.empty() && kinds_[k] != nullptr; }

  /// From s and z inside the cones.
  void update(const Vector& s, const Vector& z);
  /// E = weight I.
  void set(int k, double weight);
  void set_all(double weight);
  /// The limit of the scaling at a pair on the boundaries, where s lies along (1, direction).
  void set_on_boundary(int k, double ratio, const Vector& direction);

  /// The same for a nonsymmetric cone, on any face.
  void set_on_face(int k, const ConeFace& face, double at_tip, double inside);

  /// Multiplies a vector of the cones' entries in place, by E or by its inverse.
  void multiply(bool inverse, Eigen::Ref<Vector> v) const;

  /// For the step's equation ds = correction - s - E dz, which takes each product of s and z to
  /// `centre`, less that of the predictor's `ds` and `dz`. `lambda` comes as z.
  Vector correction(Vector lambda, double centre, Vector ds, Vector dz) const;

  /// 1 / a, for the longest step a that keeps piece + a * change in cone k, or in minus its dual.
  /// It is `least` if that is more.
  double rate_of_exit(int k, bool is_dual, const double* piece, const double* change,
                      double least) const;

  /// Let u be the unit vector along w's tail. W^2 has one large eigenvalue along (1, u), one small
  /// one along (1, -u), and eta^2 in all other directions. The ratio of the first two can exceed
  /// 1 / epsilon, so in any other basis the small one is lost to round-off.
  const Vector& eigenvalues() const { return eigenvalues_; }
  /// Writes a piece in the eigenvectors of cone k, or back.
  void write_in(Basis basis, int k, double* piece) const {
    if (is_nonsymmetric(k)) {
      Eigen::Map<Triple> own(piece);
      own = basis == Basis::rows ? Triple(axes_[k] * own) : Triple(axes_[k].transpose() * own);
      return;
    }
    if (mirrors_[cones_.starts[k]] == 0) return;
    if (basis == Basis::eigenvectors) reflect(k, piece);
    turn_first_two(piece);
    if (basis == Basis::rows) reflect(k, piece);
  }
  /// The same for the pieces in a vector of all rows.
  void write_all_in(Basis basis, double* rows) const {
    cones_.for_each([&](int k) { write_in(basis, k, rows + cones_.row(k)); });
  }

  /// Up to this size, combining a cone's rows causes little fill.
  static constexpr int kLargestSmallCone = 5;
  bool is_small(int k) const { return cones_.size(k) <= kLargestSmallCone; }
  /// For a large cone, W^2 = eta^2 I + uu' - vv'. Calls `put(i, u_i, v_i)`, and returns eta^2.
  /// u and v are W's eigenvectors for the eigenvalues eta * omega and eta / omega.
  template <class Put>
  double split_block(int k, Put put) const {
    const auto own = w(k);
    const double norm = radius(own), omega = own[0] + norm, u = std::sqrt(norm * omega),
                 v = u / omega;
    for (int i = 0; i < cones_.size(k); ++i) {
      const double along = i == 0 ? 1 : norm > 0 ? own[i] / norm : 0;
      put(i, eta_[k] * u * along, eta_[k] * v * (i == 0 ? 1 : -along));
    }
    return eta_[k] * eta_[k];
  }

 private:
  void update_second_order(int k, const Vector& s, const Vector& z);
  void decompose(int k);
  void multiply_by_w(int k, bool inverse, double* piece) const;
  void reflect(int k, double* piece) const {
    const double* mirror = &mirrors_[cones_.starts[k]];
    const int size = cones_.size(k);
    double along = 0;
    for (int i = 1; i < size; ++i) along += mirror[i] * piece[i];
    for (int i = 1; i < size; ++i) piece[i] = mirror[0] * (along * mirror[i] - piece[i]);
  }
  static void turn_first_two(double* piece) {
    const double first = std::sqrt(0.5) * piece[0], second = std::sqrt(0.5) * piece[1];
    piece[0] = first + second;
    piece[1] = first - second;
  }

  const Cones& cones_;
  Vector eta_, w_, eigenvalues_;
  // A sign and Householder's vector for each cone, which exchange u and the first axis of the tail.
  // The sign is 0 where W is a multiple of I.
  Vector mirrors_;
  // These have an entry for each cone, if any is nonsymmetric.
  std::vector<const Nonsymmetric*> kinds_;
  std::vector<Eigen::Matrix3d> axes_;  // the eigenvectors
  std::vector<BarrierScaling> barriers_;
};

}  // namespace fastpdip::detail
