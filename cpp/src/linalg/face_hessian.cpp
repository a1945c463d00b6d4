#include "linalg/face_hessian.hpp"

#include <algorithm>
#include <cmath>
#include <stdexcept>

#include "linalg/dense.hpp"
#include "linalg/kernels.hpp"
#include "linalg/memory.hpp"
#include "linalg/threads.hpp"

namespace fastpdip::detail {

void FaceHessian::build(const Hessian& source, const Selection& chosen, const Groups& groups) {
  select_diagonal(source, chosen);
  for (Indices* each : {&member_, &pivot_, &group_}) each->clear();
  column_of_.assign(size(), -1);
  for (int group = 0; group < groups.count(); ++group) {
    // The flattest variable, so that subtracting its column cancels least.
    int pivot = groups.begin(group);
    for (int i = pivot; i < groups.end(group); ++i) {
      pivot = std::abs(diagonal_[i]) < std::abs(diagonal_[pivot]) ? i : pivot;
    }
    for (int i = groups.begin(group); i < groups.end(group); ++i) {
      if (i == pivot) continue;
      column_of_[i] = order();
      member_.push_back(i);
      pivot_.push_back(pivot);
      group_.push_back(group);
    }
  }
  if (Offset{order()} * order() > values_.size()) {
    require_memory(8.0 * order() * order(), "the Hessian on the support");
  }
  values_.room(Offset{order()} * order());
  reduced_x_.resize(order());
  reduced_product_.resize(order());
  parallel_ranges(parts_for(4.0 * size() * size()), order(), [&](int, int begin, int end) {
    fill_columns(source, chosen, groups, begin, end);
  });
}

void FaceHessian::fill_columns(const Hessian& source, const Selection& chosen, const Groups& groups,
                               int begin, int end) {
  thread_local std::vector<double> own_buffer, pivot_buffer;
  double *own = room(own_buffer, size()), *pivot = room(pivot_buffer, size());
  for (int j = begin; j < end; ++j) {
    const int top = std::max(j - kSymmetricBand, 0), from = groups.begin(group_[top]);
    const auto read = [&](int variable, double* entries) {
      source.gather(chosen.index[variable], &chosen.index[from], size() - from, entries + from);
    };
    if (j == begin || pivot_[j] != pivot_[j - 1]) read(pivot_[j], pivot);
    read(member_[j], own);
    for (int i = from; i < size(); ++i) own[i] -= pivot[i];
    double* column = values_.data() + Offset{j} * order();
    for (int i = top; i < order(); ++i) column[i] = own[member_[i]] - own[pivot_[i]];
  }
}

void FaceHessian::multiply(const double* x, double* product) const {
  kernels().gather(order(), member_.data(), 1, x, reduced_x_.data());
  multiply_symmetric(order(), values_.data(), reduced_x_.data(), reduced_product_.data());
  std::fill_n(product, size(), 0.0);
  for (int j = 0; j < order(); ++j) product[member_[j]] = reduced_product_[j];
}

void FaceHessian::gather(int column, const int* rows, int count, double* entries) const {
  const int j = column_of_[column];
  if (j < 0) return (void)std::fill_n(entries, count, 0.0);
  for (int k = 0; k < count; ++k) {
    const int i = column_of_[rows[k]];
    entries[k] = i < 0 ? 0 : values_.data()[std::max(i, j) + Offset{std::min(i, j)} * order()];
  }
}

void FaceHessian::multiply_absolute(const double* /*x*/, double* /*product*/) const {
  throw std::logic_error("a face's Hessian serves Newton steps only");
}

void FaceHessian::select(const Selection& /*selection*/,
                         std::unique_ptr<Hessian>& /*result*/) const {
  throw std::logic_error("a face's Hessian serves Newton steps only");
}

}  // namespace fastpdip::detail
