// Lets a host lend its BLAS and LAPACK for large dense work. Without them the library's own kernels
// do that work.
#pragma once

#include <fastpdip/export.hpp>

namespace fastpdip {

/// Fortran conventions, 32-bit integers.
struct BlasTable {
  void (*dgemm)(char*, char*, int*, int*, int*, double*, double*, int*, double*, int*, double*,
                double*, int*) = nullptr;
  void (*dsyrk)(char*, char*, int*, int*, double*, double*, int*, double*, double*, int*) = nullptr;
  void (*dtrsm)(char*, char*, char*, char*, int*, int*, double*, double*, int*, double*,
                int*) = nullptr;
  void (*dpotrf)(char*, int*, double*, int*, int*) = nullptr;
};

/// Call before any solve. A table with a null entry restores the library's own kernels.
FASTPDIP_API void set_blas(const BlasTable& table);

}  // namespace fastpdip
