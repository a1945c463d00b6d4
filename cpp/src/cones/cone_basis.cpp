#include "cones/cone_basis.hpp"

#include <algorithm>

namespace fastpdip::detail {
namespace {

/// |w|^2 of a rotated cone's piece.
double squares_beside(const Eigen::Ref<const Vector>& piece, int pivot) {
  return piece.segment(1, pivot - 1).squaredNorm() +
         piece.tail(piece.size() - pivot - 1).squaredNorm();
}

bool cancel(double a, double b) {
  constexpr double kNearlyEqual = 1e-3;
  return a != 0 && std::abs(std::abs(a) - std::abs(b)) <= kNearlyEqual * std::abs(a);
}

// A cone's pivot is the row that cancels most of the first row's coefficients and its offset.
Indices find_pivots(const Cones& cones, const SparseMatrix& C, const Vector& offset) {
  Indices cone_led_by(C.rows(), -1), matches(cones.rows(), 0), pivots(cones.count(), 0);
  for (int k = 0; k < cones.count(); ++k) cone_led_by[cones.row(k)] = k;
  for (int j = 0; j < C.cols(); ++j) {
    for (SparseMatrix::InnerIterator first(C, j); first; ++first) {
      const int k = cone_led_by[first.index()];
      if (k < 0) continue;
      SparseMatrix::InnerIterator other = first;
      for (++other; other && other.index() < cones.row(k + 1); ++other) {
        if (cancel(first.value(), other.value())) ++matches[other.index() - cones.first_row];
      }
    }
  }
  for (int k = 0; k < cones.count(); ++k) {
    int* own = &matches[cones.starts[k]];
    const auto offsets = cones.piece(offset, k);
    for (int i = 1; i < cones.size(k); ++i) {
      if (own[i] > 0 && cancel(offsets[0], offsets[i])) ++own[i];
    }
    pivots[k] = static_cast<int>(std::max_element(own, own + cones.size(k)) - own);
  }
  return pivots;
}

}  // namespace

ConeBasis::ConeBasis(const Cones& cones, std::shared_ptr<const SparseMatrix> C, const Vector& upper)
    : cones(cones), C(std::move(C)), offset(-upper.tail(cones.rows())) {
  pivots = find_pivots(cones, *this->C, offset);
  if (!is_rotated()) return;
  Triplets entries;
  entries.reserve(upper.size() + 3 * pivots.size());
  for (int i = 0; i < length(upper); ++i) entries.emplace_back(i, i, 1);
  for (int k = 0; k < cones.count(); ++k) {
    if (pivots[k] == 0) continue;
    const int p = cones.row(k), m = p + pivots[k];
    entries.insert(entries.end(), {{p, m, 1}, {m, p, 1}, {m, m, -2}});
  }
  SparseMatrix rotation(upper.size(), upper.size());
  rotation.setFromTriplets(entries.begin(), entries.end());
  this->C = std::make_shared<SparseMatrix>((rotation * *this->C).pruned());
  offset = -Vector(rotation * upper).tail(cones.rows());
}

bool ConeBasis::is_rotated() const {
  return std::count(pivots.begin(), pivots.end(), 0) < cones.count();
}

// The dual of |w|^2 <= pm is |z_w|^2 <= 4 z_p z_m. The caller holds the sum and the difference of
// z_p and z_m, which give the smaller one only to the round-off of the larger. Within that
// round-off it is given the value that puts z on the boundary, which has all its digits.
void ConeBasis::read_multipliers(Vector& y) const {
  for (int k = 0; k < cones.count(); ++k) {
    auto piece = cones.rows_of(y, k);
    const int pivot = pivots[k];
    if (pivot == 0) {
      piece[0] = std::min(piece[0], -radius(piece));
      continue;
    }
    double z_p = -(piece[0] + piece[pivot]) / 2, z_m = -(piece[0] - piece[pivot]) / 2;
    double &larger = z_p > z_m ? z_p : z_m, &smaller = z_p > z_m ? z_m : z_p;
    const double product = squares_beside(piece, pivot) / 4;
    larger = std::max(larger, std::sqrt(product));
    const double on_boundary = product > 0 ? product / larger : 0;
    if (smaller < on_boundary + 4 * kEpsilon * larger) smaller = on_boundary;
    piece[0] = -z_p;
    piece[pivot] = -z_m;
  }
}

void ConeBasis::write_multipliers(Vector& y) const {
  for (int k = 0; k < cones.count(); ++k) {
    auto piece = cones.rows_of(y, k);
    if (const int pivot = pivots[k]; pivot > 0) {
      const double of_p = piece[0], of_m = piece[pivot];
      piece[0] = of_p + of_m;
      piece[pivot] = of_p - of_m;
    }
    piece[0] = std::min(piece[0], -radius(piece));
  }
}

double excess(const Eigen::Ref<const Vector>& piece, int pivot) {
  if (pivot == 0) return excess(piece);
  const double p = piece[0], m = piece[pivot], squares = squares_beside(piece, pivot);
  const double t = (p + m) / 2, norm = std::sqrt((p - m) * (p - m) / 4 + squares);
  return t > 0 ? (squares - p * m) / (norm + t) : norm - t;
}

Vector excess_gradient(const Eigen::Ref<const Vector>& piece, int pivot) {
  const double half_difference = pivot == 0 ? 0 : (piece[0] - piece[pivot]) / 2;
  const double squares = pivot == 0 ? std::pow(radius(piece), 2) : squares_beside(piece, pivot);
  const double norm = std::sqrt(half_difference * half_difference + squares) + kTiny;
  Vector gradient = piece / norm;
  gradient[0] = -1;
  if (pivot == 0) return gradient;
  // The slope in the larger of p and m is (1 - |p - m| / 2 norm) / 2, written so as not to cancel.
  const double lesser = squares / (norm * (norm + std::abs(half_difference))) / 2;
  gradient[0] = half_difference > 0 ? -lesser : lesser - 1;
  gradient[pivot] = half_difference > 0 ? lesser - 1 : -lesser;
  return gradient;
}

Vector moved_inward(const Eigen::Ref<const Vector>& piece, int pivot, const Vector& by,
                    double share) {
  Vector moved = (piece.cwiseAbs() - share * by).cwiseMax(0);
  for (const int i : {0, pivot}) moved[i] = piece[i] + share * by[i];
  return moved;
}

}  // namespace fastpdip::detail
