// The symmetric matrix H of the objective x'Hx/2, in whichever form the caller holds it.
#pragma once

#include <memory>
#include <optional>

#include "linalg/disjoint_sets.hpp"
#include "linalg/passes.hpp"
#include "linalg/selection.hpp"
#include "linalg/sum.hpp"

namespace fastpdip::detail {

/// `weight` times `values`, in the rows listed, or in all rows if `rows` is null.
struct StoredColumn {
  const int* rows;
  const double* values;
  int count;
  double weight;

  int row(int k) const { return rows != nullptr ? rows[k] : k; }
};

/// Room for a column that is worked out when it is asked for.
struct ListedColumn {
  Indices rows;
  std::vector<double> values;

  void clear() {
    rows.clear();
    values.clear();
  }
  void add(int row, double value) {
    rows.push_back(row);
    values.push_back(value);
  }
  StoredColumn view() const { return {rows.data(), values.data(), length(rows), 1}; }
};

/// A matrix as sparse + loadings' loadings. Both triangles of `sparse` are there, with sorted rows.
struct SparseSplit {
  SparseMatrix sparse, loadings{};
};

/// Immutable, and safe to share between threads unless a class says otherwise.
class Hessian : public Interface {
 public:
  /// What the methods may ask of it. With none of these it is used through its products, and
  /// through `gather` where a factor pays.
  enum Ability : std::uint8_t {
    none = 0,
    dense = 1,           ///< its entries are stored in full, so a column is cheap
    sparse = 2,          ///< its entries are few, so `split` is cheap
    factors = 4,         ///< a selection from it is a LowRankHessian
    convex = 8,          ///< by its form, so it needs no proof
    products_only = 16,  ///< it is an operator, so `gather` fails
    rows_apart = 32,     ///< it has `multiply_rows`
  };

  int size() const { return length(diagonal_); }
  const Vector& diagonal() const { return diagonal_; }
  virtual unsigned abilities() const { return none; }
  bool has(Ability ability) const { return (abilities() & ability) != 0; }
  bool is_dense() const { return has(dense); }
  bool is_sparse() const { return has(sparse); }
  bool has_factors() const { return has(factors); }
  bool is_operator() const { return has(products_only); }
  /// The time of one product, in the multiply-adds of a dense one. That is n^2 / 2 for a dense H,
  /// and 2 for each entry plus 8 for each column of a sparse one.
  virtual double product_cost() const = 0;

  /// Hx. A form may skip the zeros in x.
  virtual void multiply(const double* x, double* product) const = 0;
  /// Entries [begin, end) of Hx, on this thread, so that a pass can use them while they are cached.
  virtual void multiply_rows(const double* /*x*/, int /*begin*/, int /*end*/,
                             double* /*rows*/) const {}
  void multiply(const Vector& x, Vector& product) const {
    resize_for_pass(product, size());
    multiply(x.data(), product.data());
  }
  Vector times(const Vector& x) const {
    Vector product;
    multiply(x, product);
    return product;
  }
  /// The size of the terms summed in each entry of Hx, which sets its round-off. By default it is
  /// |H||x|.
  virtual void multiply_absolute(const double* x, double* product) const;
  /// Hx in twice the working precision, for gradients whose terms cancel. By default it reads the
  /// columns in which x is not zero.
  virtual std::vector<Sum> multiply_precisely(const double* x) const;
  /// Joins the variables that H connects, among those that are marked. By default those are its
  /// stored entries, or else all.
  virtual void join_components(const std::vector<char>& is_marked, DisjointSets& sets) const;
  /// H[rows, column]. Not for an operator.
  virtual void gather(int column, const int* rows, int count, double* entries) const = 0;
  /// H[variables, variables], likewise.
  Matrix block(const Indices& variables) const;
  /// Nothing, unless the entries are held as such or are few. It lasts until this thread asks
  /// again.
  virtual std::optional<StoredColumn> stored_column(int /*column*/) const { return std::nullopt; }
  /// Calls `visit(row, value)` for each entry of a column that is not zero. Not for an operator.
  template <class Visit>
  void visit_column(int j, Visit visit) const {
    const StoredColumn column = read_column(j);
    for (int k = 0; k < column.count; ++k) {
      if (column.values[k] != 0) visit(column.row(k), column.weight * column.values[k]);
    }
  }
  /// The Hessian in the selected variables, built in `result`'s storage where it can be. It may
  /// refer to this one, and by default it is a view, whose products serve one thread.
  virtual void select(const Selection& selection, std::unique_ptr<Hessian>& result) const;
  /// For a sparse factorisation. By default it lists the entries. Not for an operator.
  virtual SparseSplit split() const;
  /// Whether H is so nearly diagonal, going by a sample of columns, that CG converges quickly. Not
  /// for an operator.
  bool is_weakly_coupled() const;
  /// Whether it has so many entries that they fill any factor.
  bool is_full() const {
    return !has_factors() && is_dense_enough(product_cost() / 2, size(), size());
  }
  bool is_very_sparse() const { return is_sparse() && product_cost() < 20.0 * size(); }

 protected:
  /// `gather`, for a form whose stored columns list their rows.
  void gather_stored(int column, const int* rows, int count, double* entries) const;
  void select_diagonal(const Hessian& source, const Selection& selection);

  /// The object in `slot` if it is a T, else a new T put there.
  template <class T>
  static T& reuse(std::unique_ptr<Hessian>& slot) {
    if (dynamic_cast<T*>(slot.get()) == nullptr) slot = std::make_unique<T>();
    return static_cast<T&>(*slot);
  }

  Vector diagonal_;

 private:
  /// Stored, or else gathered into storage that lasts until this thread asks again.
  StoredColumn read_column(int j) const;
};

}  // namespace fastpdip::detail
