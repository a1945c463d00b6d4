// R'R = M for a matrix that gains and loses a column at a time, with v = R^-T g for a gradient g
// carried along, so that the Newton step -M^-1 g costs one triangular solve.
#pragma once

#include "linalg/dense.hpp"
#include "runtime/buffer.hpp"

namespace fastpdip::detail {

class UpdatedCholesky {
 public:
  int size() const { return size_; }
  void reserve(int columns) { grow(columns); }
  void clear() { size_ = 0; }

  /// Takes over a factor L = R' that was formed all at once.
  void assign(const Block& lower);

  /// Where the caller writes the `size()` entries of a new column of M above its diagonal.
  double* next_column();
  /// Takes that column in, with its pivot held to at least `least_pivot`. Returns the true pivot.
  double append(double diagonal, double gradient, double least_pivot);
  /// The slope along the last column after a Newton step along all the others.
  double last_slope() const { return v_[size_ - 1] / inverse_diagonal_[size_ - 1]; }
  void remove(int index);
  /// The change of basis that subtracts basis vector `earlier` from basis vector `later`.
  void subtract_column(int earlier, int later);

  void set_gradient(const double* gradient);
  void scale_gradient(double factor);
  void newton_step(double* step) const;

  /// x <- R^-1 x and x <- R^-T x
  void solve(double* x) const;
  void solve_transposed(double* x) const;

 private:
  double* column(int j) { return upper_.data() + Offset{j} * capacity_; }
  const double* column(int j) const { return upper_.data() + Offset{j} * capacity_; }
  void grow(int least);

  int size_ = 0;
  int capacity_ = 0;
  Buffer<double> upper_;
  Vector inverse_diagonal_, v_, cosine_, sine_;
};

}  // namespace fastpdip::detail
