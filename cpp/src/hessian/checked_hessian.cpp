#include "hessian/checked_hessian.hpp"

#include "hessian/mapped_hessian.hpp"
#include "hessian/sparse_hessian.hpp"

namespace fastpdip::detail {

std::shared_ptr<CheckedHessian> derived_hessian(std::unique_ptr<Hessian> H) {
  auto checked = std::make_shared<CheckedHessian>();
  checked->root = H->diagonal().cwiseAbs().cwiseSqrt();
  checked->known_convex = H->has(Hessian::convex);
  checked->H = std::move(H);
  return checked;
}

std::shared_ptr<CheckedHessian> diagonal_hessian(const Vector& diagonal) {
  auto checked = derived_hessian(std::make_unique<SparseHessian>(sparse_diagonal(diagonal), 1));
  checked->is_diagonal = true;
  return checked;
}

std::shared_ptr<CheckedHessian> selected_hessian(const CheckedHessian& source,
                                                 const Selection& selection) {
  const Hessian& H = *source.H;
  std::shared_ptr<CheckedHessian> checked;
  if (source.is_diagonal) {
    Vector diagonal = H.diagonal()(selection.index);
    for (int k = 0; k < length(selection.scale); ++k) {
      diagonal[k] *= selection.scale[k] * selection.scale[k];
    }
    checked = diagonal_hessian(diagonal);
  } else {
    checked = derived_hessian(view_or_copy(H, selection));
  }
  checked->minors_hold = source.minors_hold;
  for (int k = 0; k < length(selection.index); ++k) {
    checked->root[k] = source.root[selection.index[k]] * std::abs(selection.scale_of(k));
  }
  return checked;
}

}  // namespace fastpdip::detail
