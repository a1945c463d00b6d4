#include "kkt/conic_kkt.hpp"

#include "runtime/memory.hpp"

namespace fastpdip::detail {
template <class Put>
void ConicKkt::visit_cone_entries(Put put) {
  const Cones& cones = scaling_.cones();
  auto column = columns_.begin();
  for (int k = 0, extra = size_; k < cones.count(); ++k) {
    const auto w = scaling_.w(k);
    const int top = variables_ + cones.row(k), size = cones.size(k);
    const double eta = scaling_.eta(k);
    if (size <= kLargestSmallCone) {
      for (int i = 0; i < size; ++i) shift_[top + i] -= scaling_.eigenvalues()[cones.starts[k] + i];
      for (; column != columns_.end() && column->cone == k; ++column) {
        auto values = column->values;
        scaling_.to_eigenbasis(k, values.data());
        for (int i = 0; i < size; ++i) put(top + i, column->index, values[i]);
      }
      continue;
    }
    // In W^2 = eta^2 (I + uu' - vv'), u lies along (1, w_1 / |w_1|) and v along (1, -w_1 / |w_1|).
    // These are W's eigenvectors for the eigenvalues eta * omega and eta / omega.
    const double norm = radius(w), omega = w[0] + norm, u = std::sqrt(norm * omega), v = u / omega;
    for (int j = 0; j < size; ++j) {
      const double along = j == 0 ? 1 : norm > 0 ? w[j] / norm : 0;
      shift_[top + j] -= eta * eta;
      put(extra, top + j, eta * u * along);
      put(extra + 1, top + j, eta * v * (j == 0 ? 1 : -along));
    }
    shift_[extra++] = 1;
    shift_[extra++] = -1;
  }
}

ConicKkt::ConicKkt(const NewtonBlocks& blocks)
    : scaling_(*blocks.cones), variables_(blocks.variables()), size_(variables_ + blocks.rows()) {
  int size = size_;
  const Cones& cones = scaling_.cones();
  Indices small_cone(blocks.rows(), -1);
  for (int k = 0; k < cones.count(); ++k) {
    if (cones.size(k) > kLargestSmallCone) {
      size += 2;
    } else {
      std::fill_n(&small_cone[cones.row(k)], cones.size(k), k);
    }
  }
  shift_.setZero(size);
  const SparseMatrix H = blocks.H.to_sparse();
  require_memory(150.0 * static_cast<double>(H.nonZeros() + blocks.A.nonZeros() + size),
                 "linear_solver: ordering the sparse system");
  std::vector<Eigen::Triplet<double>> entries;
  entries.reserve(H.nonZeros() + blocks.A.nonZeros() + size);
  for (int j = 0; j < size; ++j) entries.emplace_back(j, j, 0);
  for (int j = 0; j < variables_; ++j) {
    for (SparseMatrix::InnerIterator entry(H, j); entry; ++entry) {
      if (entry.index() >= j) entries.emplace_back(entry.index(), j, entry.value());
    }
    for (SparseMatrix::InnerIterator entry(blocks.A, j); entry; ++entry) {
      const int k = small_cone[entry.index()];
      if (k < 0) {
        entries.emplace_back(variables_ + entry.index(), j, entry.value());
        continue;
      }
      if (columns_.empty() || columns_.back().cone != k || columns_.back().index != j) {
        columns_.push_back({k, j, {}});
      }
      columns_.back().values[entry.index() - cones.row(k)] = entry.value();
    }
  }
  std::sort(columns_.begin(), columns_.end(), [](const Column& a, const Column& b) {
    return std::pair(a.cone, a.index) < std::pair(b.cone, b.index);
  });
  visit_cone_entries([&](int i, int j, double value) { entries.emplace_back(i, j, value); });
  lower_.resize(size, size);
  lower_.setFromTriplets(entries.begin(), entries.end());
  visit_cone_entries([&](int i, int j, double) {
    slots_.push_back(static_cast<int>(&lower_.coeffRef(i, j) - lower_.valuePtr()));
  });
  if (!blocks.ordering || !blocks.ordering->describes(lower_)) {
    blocks.ordering = std::make_shared<Ordering>(lower_);
  }
  ordering_ = blocks.ordering;
}

bool ConicKkt::factor(const Vector& diagonal) {
  if (!ldl_) {
    ldl_ = std::make_unique<CondensedLdl>(lower_, ordering_, CondensedLdl::Entries::changing);
  }
  shift_.head(size_) = diagonal;
  shift_.segment(variables_, size_ - variables_) *= -1;
  auto slot = slots_.begin();
  visit_cone_entries([&](int, int, double value) { lower_.valuePtr()[*slot++] = value; });
  ldl_->read_entries(lower_);
  return ldl_->factor(shift_);
}

void ConicKkt::apply(const Vector& rhs, Vector& solution) {
  work_.setZero(shift_.size()).head(size_) = rhs;
  const Cones& cones = scaling_.cones();
  cones.for_each([&](int k) {
    if (cones.size(k) <= kLargestSmallCone) {
      scaling_.to_eigenbasis(k, &work_[variables_ + cones.row(k)]);
    }
  });
  ldl_->solve(work_, work_);
  cones.for_each([&](int k) {
    if (cones.size(k) <= kLargestSmallCone) {
      scaling_.from_eigenbasis(k, &work_[variables_ + cones.row(k)]);
    }
  });
  solution = work_.head(size_);
}

}  // namespace fastpdip::detail
