// Reads the reduced Hessian Z'HZ, a column at a time. Z's columns are the directions e_i - e_p, for
// one pivot p in each group, or e_i where the pivot is -1. Every factor and copy of it is filled
// from here.
#pragma once

#include "hessian/hessian.hpp"

namespace fastpdip::detail {

class ReducedColumn {
 public:
  /// Reads H (e_variable - e_pivot) at places `from` to `end` of `list`. What is known of the
  /// pivot's column is reused, so `list` may only have grown. Returns how many entries it read.
  int read(const Hessian& H, int variable, int pivot, const int* list, int from, int end) {
    double *own = room(entries_, end), *of_pivot = room(pivot_entries_, end);
    H.gather(variable, list + from, end - from, own + from);
    if (pivot < 0) return end - from;
    if (pivot != pivot_ || from < known_from_ || from > known_end_) known_from_ = known_end_ = from;
    pivot_ = pivot;
    const int known = std::min(known_end_, end);
    if (known < end) H.gather(pivot, list + known, end - known, of_pivot + known);
    known_end_ = end;
    for (int place = from; place < end; ++place) own[place] -= of_pivot[place];
    return 2 * end - from - known;
  }

  /// For when `list` changes from this place on.
  void forget(int from = 0) {
    known_end_ = std::min(known_end_, from);
    if (known_end_ <= known_from_) pivot_ = -1;
  }

  /// The entry of Z'HZ in the row of another direction, given by its places in `list`.
  double along(int place, int pivot_place) const {
    return entries_[place] - (pivot_place < 0 ? 0 : entries_[pivot_place]);
  }
  double* entries() { return entries_.data(); }

 private:
  std::vector<double> entries_, pivot_entries_;
  int pivot_ = -1, known_from_ = 0, known_end_ = 0;
};

}  // namespace fastpdip::detail
