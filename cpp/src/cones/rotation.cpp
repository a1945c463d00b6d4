#include "cones/rotation.hpp"

namespace fastpdip::detail {

// It is the row that cancels most of the first row's coefficients and its offset.
Indices find_differences(const Cones& cones, const SparseMatrix& C, const Vector& offset) {
  constexpr double kNearlyEqual = 1e-3;
  const auto cancel = [](double a, double b) {
    return a != 0 && std::abs(std::abs(a) - std::abs(b)) <= kNearlyEqual * std::abs(a);
  };
  Indices cone_led_by(C.rows(), -1), matches(cones.rows(), 0), places(cones.count(), 0);
  for (int k = 0; k < cones.count(); ++k) {
    if (cones.kinds[k] == second_order_cone()) cone_led_by[cones.row(k)] = k;
  }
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
    places[k] = static_cast<int>(std::max_element(own, own + cones.size(k)) - own);
  }
  return places;
}

SparseMatrix turning(const Cones& cones, const Indices& places, int rows, double weight) {
  Triplets entries;
  Indices source = first_indices(rows);  // of each row that only moves, and otherwise -1
  for (int k = 0; k < cones.count(); ++k) {
    if (places[k] == 0) continue;
    const int t = cones.row(k), u = t + places[k];
    entries.insert(entries.end(),
                   {{t, t, weight}, {t, u, weight}, {t + 1, t, weight}, {t + 1, u, -weight}});
    source[u] = t + 1;
    source[t] = source[t + 1] = -1;
  }
  if (entries.empty()) return {};
  for (int i = 0; i < rows; ++i) {
    if (source[i] >= 0) entries.emplace_back(i, source[i], 1);
  }
  SparseMatrix T(rows, rows);
  T.setFromTriplets(entries.begin(), entries.end());
  return T;
}

}  // namespace fastpdip::detail
