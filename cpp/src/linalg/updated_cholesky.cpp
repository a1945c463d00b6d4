#include "linalg/updated_cholesky.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "linalg/kernels.hpp"

namespace fastpdip::detail {

void UpdatedCholesky::grow(int least) {
  if (least <= capacity_) return;
  const int capacity = padded_stride(least + least / 2 + 9);
  Buffer<double> larger;
  larger.room(Offset{capacity} * capacity);
  for (int j = 0; j < size_; ++j) {
    std::copy_n(column(j), j + 1, larger.data() + Offset{j} * capacity);
  }
  upper_ = std::move(larger);
  capacity_ = capacity;
  for (Vector* each : {&inverse_diagonal_, &v_, &cosine_, &sine_}) {
    each->conservativeResize(capacity);
  }
}

double* UpdatedCholesky::next_column() {
  grow(size_ + 1);
  return column(size_);
}

void UpdatedCholesky::assign(const Block& lower) {
  size_ = 0;
  grow(lower.columns);
  size_ = lower.columns;
  for (int first = 0; first < size_; first += kLeafColumns) {
    for (int j = first; j < size_; ++j) {
      for (int i = first; i < std::min(first + kLeafColumns, j + 1); ++i) {
        column(j)[i] = lower(j, i);
      }
    }
  }
  for (int j = 0; j < size_; ++j) inverse_diagonal_[j] = 1 / lower(j, j);
}

void UpdatedCholesky::solve_transposed(double* x) const {
  std::array<double, kLeafColumns> sums{};
  for (int first = 0; first < size_; first += kLeafColumns) {
    const int end = std::min(first + kLeafColumns, size_);
    if (first > 0) {
      kernels().dot_columns(first, end - first, column(first), capacity_, x, sums.data());
    }
    for (int j = first; j < end; ++j) {
      double value = x[j] - sums[j - first];
      for (int i = first; i < j; ++i) value -= column(j)[i] * x[i];
      x[j] = value * inverse_diagonal_[j];
    }
  }
}

double UpdatedCholesky::append(double diagonal, double gradient, double least_pivot) {
  double* added = column(size_);
  solve_transposed(added);
  for (int i = 0; i < size_; ++i) {
    diagonal -= added[i] * added[i];
    gradient -= added[i] * v_[i];
  }
  added[size_] = std::sqrt(std::max(std::abs(diagonal), least_pivot));
  inverse_diagonal_[size_] = 1 / added[size_];
  v_[size_] = gradient * inverse_diagonal_[size_];
  ++size_;
  return diagonal;
}

// Shifting the later columns left leaves one entry under each diagonal; plane rotations clear them.
void UpdatedCholesky::remove(int index) {
  const auto rotate = [this](int i, double* entries) {
    const double top = entries[i], bottom = entries[i + 1];
    entries[i] = cosine_[i] * top + sine_[i] * bottom;
    entries[i + 1] = cosine_[i] * bottom - sine_[i] * top;
  };
  --size_;
  for (int first = index; first < size_; first += kLeafColumns) {
    const int end = std::min(first + kLeafColumns, size_);
    for (int j = first; j < end; ++j) std::copy_n(column(j + 1), j + 2, column(j));
    // Several columns at once, because the rotations of one column wait on each other.
    for (int i = index; i < first; ++i) {
      for (int j = first; j < end; ++j) rotate(i, column(j));
    }
    for (int j = first; j < end; ++j) {
      double* entries = column(j);
      inverse_diagonal_[j] =
          1 / std::sqrt(entries[j] * entries[j] + entries[j + 1] * entries[j + 1]);
      cosine_[j] = entries[j] * inverse_diagonal_[j];
      sine_[j] = entries[j + 1] * inverse_diagonal_[j];
      for (int later = j; later < end; ++later) rotate(j, column(later));
      rotate(j, v_.data());
    }
  }
}

void UpdatedCholesky::subtract_column(int earlier, int later) {
  for (int i = 0; i <= earlier; ++i) column(later)[i] -= column(earlier)[i];
}

void UpdatedCholesky::set_gradient(const double* gradient) {
  std::copy_n(gradient, size_, v_.data());
  solve_transposed(v_.data());
}

void UpdatedCholesky::scale_gradient(double factor) {
  for (int i = 0; i < size_; ++i) v_[i] *= factor;
}

void UpdatedCholesky::newton_step(double* step) const {
  for (int i = 0; i < size_; ++i) step[i] = -v_[i];
  solve(step);
}

void UpdatedCholesky::solve(double* x) const {
  std::array<double, kLeafColumns> weights{};
  for (int end = size_; end > 0;) {
    const int first = (end - 1) / kLeafColumns * kLeafColumns;
    for (int j = end - 1; j >= first; --j) {
      const double value = x[j] *= inverse_diagonal_[j];
      weights[j - first] = -value;
      for (int i = first; i < j; ++i) x[i] -= column(j)[i] * value;
    }
    if (first > 0) {
      kernels().add_columns(first, end - first, column(first), capacity_, nullptr, weights.data(),
                            x);
    }
    end = first;
  }
}

}  // namespace fastpdip::detail
