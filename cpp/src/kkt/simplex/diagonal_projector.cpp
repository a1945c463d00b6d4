#include "kkt/simplex/diagonal_projector.hpp"

namespace fastpdip::detail {

void DiagonalProjector::bind(const Groups& groups) {
  constexpr int kLongGroup = 12;
  groups_ = &groups;
  sums_.resize(groups.count());
  label_.clear();
  if (groups.variables() >= Offset{kLongGroup} * groups.count()) return;
  label_.resize(groups.variables());
  for (int group = 1; group < groups.count(); ++group) label_[groups.begin(group)] = 1;
  for (int i = 1; i < length(label_); ++i) label_[i] += label_[i - 1];
}

template <class Term>
void DiagonalProjector::sum_groups(const Term& term) {
  groups_->pass_over([&](int first, int end) {
    for (int group = first; group < end; ++group) {
      const int count = label_.empty() ? groups_->end(group) - groups_->begin(group) : 0;
      sums_[group] = term.segment(groups_->begin(group), count).sum();
    }
    if (label_.empty()) return;
    for (int i = groups_->begin(first), last = groups_->begin(end); i < last; ++i) {
      sums_[label_[i]] += term.coeff(i);
    }
  });
}

template <class Visit>
void DiagonalProjector::visit_members(const Visit& visit) const {
  if (!label_.empty()) {
    return for_each_index(length(label_), [&](int i) { visit(i, sums_[label_[i]]); });
  }
  groups_->for_each([&](int group) {
    const double sum = sums_[group];
    for (int i = groups_->begin(group), end = groups_->end(group); i < end; ++i) visit(i, sum);
  });
}

void DiagonalProjector::set_diagonal(const Vector& diagonal) {
  weight_ = diagonal.cwiseInverse();
  sum_groups(weight_);
  inverse_total_ = sums_.cwiseInverse();
  if (groups_->open >= 0) weight_[groups_->open_slack()] = inverse_total_[groups_->open] = 0;
}

const Vector& DiagonalProjector::centre(Vector& r) {
  if (groups_->open == 0 && groups_->count() == 1 && r[groups_->open_slack()] == 0) {
    return sums_.setZero();
  }
  sum_groups(weight_.cwiseProduct(r));
  sums_.array() *= inverse_total_.array();
  if (groups_->open >= 0) sums_[groups_->open] = r[groups_->open_slack()];
  visit_members([data = r.data()](int i, double mean) { data[i] -= mean; });
  return sums_;
}

void DiagonalProjector::impose_sums(const double* sums, Vector& z) {
  sum_groups(z);
  if (sums != nullptr) sums_ -= Eigen::Map<const Vector>(sums, sums_.size());
  if (groups_->open >= 0) z[groups_->open_slack()] -= sums_[groups_->open];
  sums_.array() *= inverse_total_.array();
  visit_members([&](int i, double excess) { z[i] -= weight_[i] * excess; });
}

}  // namespace fastpdip::detail
