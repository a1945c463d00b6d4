// An equivalent problem with fewer rows, found by seeing through the way a model was written.
#pragma once

#include <memory>

#include "reduce/presolve.hpp"

namespace fastpdip::detail {

class Reformulation {
 public:
  Reformulation() = default;
  Reformulation(const Reformulation&) = delete;
  Reformulation& operator=(const Reformulation&) = delete;
  virtual ~Reformulation() = default;

  const Problem& problem() const { return inner_; }
  virtual const char* name() const = 0;
  /// Reads the caller's q again.
  virtual void update_q() = 0;
  virtual Vector embed(const Vector& x) const = 0;
  /// The caller's x and y, from those of `problem()`.
  virtual void restore(const Solution& inner, Vector& x, Vector& y) const = 0;
  /// The caller's index of each row.
  const Indices& rows() const { return rows_; }

 protected:
  /// Takes the rows that are kept and not `removed`, in the variables u of x = origin + map u.
  void take_rows(const Problem& outer, const Presolve& presolve, const std::vector<char>& removed,
                 const Vector& origin, const SparseMatrix& map);

  Problem inner_;
  Indices rows_;
};

/// Free variables t that rows define as t = F'x + c and that the objective squares, as a modelling
/// tool writes a factor model or a least-squares fit. Null if there are none.
std::unique_ptr<Reformulation> substitute_defined_variables(const Problem& problem,
                                                            const Presolve& presolve);

/// Variables with a kink, written w - up + down = c or as two lower limits on a variable t. Each
/// becomes its two parts, and its rows go. Null if there are none.
std::unique_ptr<Reformulation> split_kinked_variables(const Problem& problem,
                                                      const Presolve& presolve);

}  // namespace fastpdip::detail
