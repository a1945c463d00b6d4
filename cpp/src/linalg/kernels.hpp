// The hot loops, on raw pointers, compiled once for each instruction set and chosen at run time.
// Matrices are column-major with a stride between columns.
#pragma once

#include <cstddef>

namespace fastpdip::detail {

/// Sums over one column of a Hessian, from which input/hessian_check.cpp judges the whole.
struct ColumnScan {
  double first, second;  ///< of t w and of t w^2, where t is an entry times its row's scale
  double peak;           ///< the largest |t|
};

/// Cholesky's method on a lower triangle that is stored in strips of `rows` rows. Each strip is
/// column-major, and ends with its square on the diagonal.
template <class Real>
struct StripKernel {
  /// A sum is subtracted from its entry after this many terms, which bounds its round-off.
  static constexpr int kDepth = 64;
  int rows;
  /// Overwrites the square of `strip` that starts at column `first` with that square of L. `top` is
  /// the strip whose diagonal is in those columns, and may be `strip` itself. False at a pivot that
  /// is not positive.
  bool (*factor_square)(int first, const Real* top, Real* strip);
};

/// weight LX + XB, or the sizes of its terms, for L in compressed columns and X stored row by row.
struct KroneckerRows {
  const int *starts, *rows;
  const double* values;
  double weight;
  const double* B;  ///< null for zero
  int order;        ///< of B
  bool absolute;
};

/// Groups that are projected side by side, one in each lane. x becomes clip(x - shift weight), with
/// the shift that gives each group its total.
struct ShortSimplices {
  static constexpr int kLanes = 16, kLongest = 64;
  const int* starts;
  const double *totals, *lb, *ub, *weight;
  double *x, *shifts;  ///< the shifts come in as guesses
};

struct Kernels {
  using Stride = std::ptrdiff_t;
  const char* name;
  double (*dot)(int size, const double* a, const double* b);
  /// y += sum over k of weights[k] * a[:, chosen[k]]; a null `chosen` takes columns in order.
  void (*add_columns)(int rows, int count, const double* a, Stride stride, const int* chosen,
                      const double* weights, double* y);
  /// y[k] = a[:, k]' x
  void (*dot_columns)(int rows, int count, const double* a, Stride stride, const double* x,
                      double* y);
  /// y += what columns [begin, end) of the lower triangle, and their mirror image, add to a x.
  void (*add_symmetric)(int size, int begin, int end, const double* a, const double* x, double* y);
  /// y[j] = weight * (sparse column j)' x, for j in [begin, end)
  void (*dot_sparse_columns)(int begin, int end, const int* starts, const int* rows,
                             const double* values, double weight, const double* x, double* y);
  /// The same with the size of each term.
  decltype(dot_sparse_columns) dot_absolute_columns;
  /// y = rows [begin, end) of that product
  void (*multiply_kronecker)(const KroneckerRows& a, int begin, int end, const double* x,
                             double* y);
  /// Returns a bit for each group that it has not settled, and has left as it was.
  unsigned (*project)(const ShortSimplices& groups);
  /// The same for the bounds 0 and infinity, which it does not read.
  unsigned (*project_plain)(const ShortSimplices& groups);
  /// Sets d = x - other, g = product + c, and other = x + beta d - alpha weight g. Returns d' times
  /// the change in g. A null `product` leaves g as it is.
  double (*step_with_momentum)(int size, const double* product, const double* c,
                               const double* weight, const double* x, double alpha, double beta,
                               double* g, double* other, double* d);
  /// With e = (next - x) / weight, adds e'(next - x) to sums[0] and e'd to sums[1].
  void (*add_step_products)(int size, const double* x, const double* next, const double* d,
                            const double* weight, double* sums);
  /// y[k] = weight * x[chosen[k]]
  void (*gather)(int count, const int* chosen, double weight, const double* x, double* y);
  /// c -= a b', where c is rows x columns and a and b have `depth` columns.
  void (*subtract_product)(int rows, int columns, int depth, const double* a, Stride a_stride,
                           const double* b, Stride b_stride, double* c, Stride c_stride);
  /// A null `rows` means a dense column.
  ColumnScan (*scan_column)(int count, const int* rows, const double* values, const double* scale,
                            const double* w);
  /// Whether `rows` rises strictly.
  bool (*rises)(int count, const int* rows);
  StripKernel<float> single_strips;
  StripKernel<double> double_strips;
};

/// The fastest variant that this CPU runs.
const Kernels& kernels();

/// The `index`-th variant that this CPU runs, the portable one first; null past the last.
const Kernels* kernel_variant(int index);

const Kernels& portable_kernels();
const Kernels& neon_kernels();
const Kernels& avx2_kernels();
const Kernels& avx512_kernels();

}  // namespace fastpdip::detail
