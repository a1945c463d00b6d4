#include "cones/cone_scaling.hpp"

#include <utility>

#include "cones/barrier_scaling.hpp"

namespace fastpdip::detail {
namespace {

// On the boundary w_0 is infinite. This stands in for it, and is about the largest value that can
// still be factorised accurately.
constexpr double kLength = 3e3;

/// The root of t^2 - |u|^2, for a piece inside.
template <class V>
double root_determinant(const V& piece) {
  const double norm = radius(piece);
  return std::sqrt(std::max(piece[0] - norm, kEpsilon / 2 * piece[0]) * (piece[0] + norm));
}

/// By bisection, to 0.2% of the step.
double rate_by_search(const Nonsymmetric& kind, const Triple& piece, const Triple& change,
                      double least) {
  constexpr int kHalvings = 9;
  const auto is_inside = [&](double rate) { return kind.depth(piece + change / rate) > 0; };
  if (is_inside(least)) return least;
  double most = 2 * least;
  while (most < 1 / kEpsilon && !is_inside(most)) least = std::exchange(most, 2 * most);
  for (int k = 0; k < kHalvings; ++k) {
    const double middle = (least + most) / 2;
    (is_inside(middle) ? most : least) = middle;
  }
  return most;
}

}  // namespace

ConeScaling::ConeScaling(const Cones& cones)
    : cones_(cones),
      eta_(cones.count()),
      w_(cones.rows()),
      eigenvalues_(cones.rows()),
      mirrors_(cones.rows()),
      axes_(cones.nonsymmetric_count > 0 ? cones.count() : 0),
      barriers_(axes_.size()) {
  for (int k = 0; k < length(axes_); ++k) kinds_.push_back(cones.kind(k).nonsymmetric());
  set_all(1);
}

ConeScaling::~ConeScaling() = default;

double ConeScaling::rate_of_exit(int k, bool is_dual, const double* piece, const double* change,
                                 double least) const {
  const double sign = is_dual ? -1 : 1;
  if (is_nonsymmetric(k)) {
    const Eigen::Matrix3d map =
        is_dual ? Eigen::Matrix3d(-kinds_[k]->dual_map()) : Eigen::Matrix3d::Identity();
    return rate_by_search(*kinds_[k], map * Triple(piece), map * Triple(change), least);
  }
  const int size = cones_.size(k);
  const double inverse = 1 / root_determinant(sign * Eigen::Map<const Vector>(piece, size));
  double along = piece[0] * change[0], squares = 0;
  for (int i = 1; i < size; ++i) along -= piece[i] * change[i];
  along *= inverse;
  const double share = inverse * (along + sign * change[0]) / (inverse * sign * piece[0] + 1);
  for (int i = 1; i < size; ++i) squares += std::pow(change[i] - share * piece[i], 2);
  return std::max(least, inverse * (std::sqrt(squares) - along));
}

void ConeScaling::update(const Vector& s, const Vector& z) {
  parallel_ranges(
      cones_.parts(Cones::Pass::with_logarithms), cones_.count(), [&](int, int begin, int end) {
        for (int k = begin; k < end;) {
          const int first = k;
          for (; k < std::min(end, first + kFactorsAtOnce) && is_nonsymmetric(k); ++k) {
            axes_[k] = barriers_[k].update(*kinds_[k], cones_.piece(s, k), cones_.piece(z, k));
          }
          if (k > first) orthogonalise_columns(&axes_[first], k - first);
          for (int each = first; each < k; ++each) {
            const Triple values = axes_[each].colwise().squaredNorm();
            cones_.piece(eigenvalues_, each) = values;
            axes_[each] *= values.cwiseSqrt().cwiseInverse().asDiagonal();
          }
          if (k == first) update_second_order(k++, s, z);
        }
      });
}

void ConeScaling::update_second_order(int k, const Vector& s, const Vector& z) {
  const auto primal = cones_.piece(s, k), dual = cones_.piece(z, k);
  const double s_root = root_determinant(primal), z_root = root_determinant(dual);
  const double twice_gamma = std::sqrt(2 + 2 * std::max(1.0, primal.dot(dual) / (s_root * z_root)));
  auto w = cones_.piece(w_, k);
  w = (primal / s_root - dual / z_root) / twice_gamma;
  w[0] = std::sqrt(1 + w.tail(w.size() - 1).squaredNorm());
  eta_[k] = std::sqrt(s_root / z_root);
  decompose(k);
}

void ConeScaling::set(int k, double weight) {
  if (is_nonsymmetric(k)) axes_[k].setIdentity();
  cones_.piece(w_, k).setZero()[0] = 1;
  eta_[k] = std::sqrt(weight);
  decompose(k);
}

void ConeScaling::set_all(double weight) {
  for (int k = 0; k < cones_.count(); ++k) set(k, weight);
}

// The eigenvalues of W^2 are about `ratio` * 4 w_0^2 along s, `ratio` / (4 w_0^2) along z, and
// `ratio` orthogonal to both.
void ConeScaling::set_on_boundary(int k, double ratio, const Vector& direction) {
  cones_.piece(w_, k) << std::sqrt(1 + kLength * kLength), kLength * direction;
  eta_[k] = std::sqrt(ratio);
  decompose(k);
}

void ConeScaling::set_on_face(int k, const ConeFace& face, double at_tip, double inside) {
  const double spread = 4 * kLength * kLength,
               ratio = std::clamp(face.s.norm() / (face.z.norm() + kTiny), 1e-6, 1e6);
  const bool is_curved = !face.axes.isIdentity(0);
  axes_[k] = face.axes;
  cones_.piece(eigenvalues_, k) = face.give.cwiseMax(is_curved ? ratio / spread : at_tip)
                                      .cwiseMin(is_curved ? ratio * spread : inside);
}

void ConeScaling::multiply_by_w(int k, bool inverse, double* piece) const {
  const double sign = inverse ? -1 : 1, *w = &w_[cones_.starts[k]];
  const int size = cones_.size(k);
  double along = 0;
  for (int i = 1; i < size; ++i) along += w[i] * piece[i];
  const double scale = inverse ? 1 / eta_[k] : eta_[k],
               share = sign * piece[0] + along / (1 + w[0]);
  piece[0] = scale * (w[0] * piece[0] + sign * along);
  for (int i = 1; i < size; ++i) piece[i] = scale * (piece[i] + share * w[i]);
}

void ConeScaling::multiply(bool inverse, Eigen::Ref<Vector> v) const {
  cones_.for_each([&](int k) {
    double* piece = &v[cones_.starts[k]];
    if (!is_nonsymmetric(k)) {
      multiply_by_w(k, inverse, piece);
      return multiply_by_w(k, inverse, piece);
    }
    const Triple values(&eigenvalues_[cones_.starts[k]]),
        along = axes_[k].transpose() * Triple(piece);
    Eigen::Map<Triple>{piece} =
        axes_[k] * along.cwiseProduct(inverse ? values.cwiseInverse().eval() : values);
  });
}

// With l = Wz, the Jordan product o, and the predictor's steps ds_p and dz_p, the equation is
//   l o (W dz + W^-1 ds) = centre (1, 0) - l o l - (W dz_p) o (W^-1 ds_p).
Vector ConeScaling::correction(Vector lambda, double centre, Vector ds, Vector dz) const {
  Vector shifts(cones_.rows());
  cones_.for_each(
      [&](int k) {
        auto l = cones_.piece(lambda, k), a = cones_.piece(ds, k), b = cones_.piece(dz, k);
        auto shift = cones_.piece(shifts, k);
        if (is_nonsymmetric(k)) {
          shift = barriers_[k].correction(centre, a, b);
          return;
        }
        multiply_by_w(k, false, l.data());
        multiply_by_w(k, true, a.data());
        multiply_by_w(k, false, b.data());
        shift = -a[0] * b - b[0] * a;
        shift[0] = centre - a.dot(b);
        const double first =
            (2 * l[0] * shift[0] - l.dot(shift)) / std::pow(root_determinant(l), 2);
        shift = (shift - first * l) / l[0];
        shift[0] = first;
        multiply_by_w(k, false, shift.data());
      },
      Cones::Pass::with_logarithms);
  return shifts;
}

void ConeScaling::decompose(int k) {
  const auto own = w(k);
  const double length = radius(own), omega = own[0] + length, square = eta_[k] * eta_[k];
  auto values = cones_.piece(eigenvalues_, k), mirror = cones_.piece(mirrors_, k);
  values.setConstant(square);
  mirror[0] = length < kEpsilon ? 0 : std::copysign(1.0, own[1]);
  if (mirror[0] == 0) return;
  values[0] *= omega * omega;
  values[1] /= omega * omega;
  const double scale = 1 / std::sqrt(length * (length + std::abs(own[1])));
  for (int i = 1; i < cones_.size(k); ++i) mirror[i] = scale * own[i];
  mirror[1] += scale * mirror[0] * length;
}

}  // namespace fastpdip::detail
