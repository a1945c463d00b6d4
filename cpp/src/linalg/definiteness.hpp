// Whether a dense symmetric matrix is positive definite, by a Cholesky factor that is thrown away.
#pragma once

#include <functional>

namespace fastpdip::detail {

/// Writes rows [begin, end) of a matrix, each up to its diagonal entry, `end` entries apart.
/// Several threads may call it at once.
using LowerRows = std::function<void(int begin, int end, double* rows)>;

/// In single precision, with the diagonal lowered by a bound on the round-off. So true is a proof,
/// and false says only that the matrix, scaled to a unit diagonal, has an eigenvalue under about
/// 1e-5 times its order.
bool is_clearly_positive_definite(int order, const LowerRows& read);

/// In double precision, and to its round-off.
bool is_positive_definite(int order, const LowerRows& read);

/// In bytes, and in the multiply-adds of a matrix-vector product.
double definiteness_bytes(double order);
double definiteness_cost(double order);

}  // namespace fastpdip::detail
