#pragma once

#include "hessian/hessian.hpp"
#include "runtime/buffer.hpp"

namespace fastpdip::detail {

/// `weight` times compressed columns with both triangles and no repeats, borrowed or owned.
class SparseHessian final : public Hessian {
 public:
  struct Columns {
    const int* starts = nullptr;
    const int* rows = nullptr;
    const double* values = nullptr;
  };

  SparseHessian() = default;
  /// `diagonal` is that of the columns, before the weight.
  SparseHessian(Columns columns, const Vector& diagonal, double weight);
  SparseHessian(const SparseMatrix& matrix, double weight);

  const Columns& columns() const { return columns_; }
  double weight() const { return weight_; }

  unsigned abilities() const override { return sparse | rows_apart; }
  double product_cost() const override { return 2.0 * columns_.starts[size()] + 8.0 * size(); }
  void multiply(const double* x, double* product) const override;
  void multiply_rows(const double* x, int begin, int end, double* rows) const override;
  void multiply_absolute(const double* x, double* product) const override;
  void gather(int column, const int* rows, int count, double* entries) const override {
    gather_stored(column, rows, count, entries);
  }
  std::optional<StoredColumn> stored_column(int j) const override {
    const int first = columns_.starts[j];
    return StoredColumn{columns_.rows + first, columns_.values + first,
                        columns_.starts[j + 1] - first, weight_};
  }
  void select(const Selection& selection, std::unique_ptr<Hessian>& result) const override;
  SparseSplit split() const override;

 private:
  void select_with_repeats(const Selection& selection, std::unique_ptr<Hessian>& result) const;
  void note_shape() { is_diagonal_ = columns_.starts[size()] == (diagonal_.array() != 0).count(); }
  void view_owned() { columns_ = {starts_.data(), rows_.data(), values_.data()}; }

  Buffer<int> starts_, rows_;
  Buffer<double> values_;
  Columns columns_;
  double weight_ = 1;
  bool is_diagonal_ = false;
};

}  // namespace fastpdip::detail
