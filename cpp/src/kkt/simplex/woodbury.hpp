// `cholesky` for H = FF' + diag on simplices. With P the inverse of the diagonal part on the
// vectors whose groups sum to zero, the whole inverse is P - PF (I + F'PF)^-1 F'P.
#pragma once

#include "kkt/simplex/diagonal_projector.hpp"
#include "kkt/simplex/simplex_factor.hpp"

namespace fastpdip::detail {

class Woodbury final : public SimplexFactor {
 public:
  double plan(const SimplexSystem& system) override;
  double bytes() const override { return bytes_; }
  bool factor(const SimplexSystem& system) override;
  void apply(const Vector& r, Vector& z) override;

 private:
  double bytes_ = 0;
  DiagonalProjector projector_;
  Matrix
      centred_;  // (P^1/2 F)': each variable's loadings less its group's mean, over sqrt(diagonal)
  Matrix core_;
  Vector root_weight_, exposure_, work_;
};

}  // namespace fastpdip::detail
