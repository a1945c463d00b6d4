// What an update has changed in a problem. Its costs q always count as changed.
#pragma once

namespace fastpdip::detail {

struct Change {
  bool limits = false;
  bool hessian = false;
  bool rows = false;   ///< the entries of C
  bool shape = false;  ///< which variables are fixed, and which rows are kept or are equalities

  bool keeps_matrices() const { return !hessian && !rows && !shape; }
  bool is_of_costs_alone() const { return keeps_matrices() && !limits; }
  void add(Change other) {
    *this = {limits || other.limits, hessian || other.hessian, rows || other.rows,
             shape || other.shape};
  }
};

}  // namespace fastpdip::detail
