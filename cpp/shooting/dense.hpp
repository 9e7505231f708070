// Gaussian elimination for the small matrices of shooting, where a call to LAPACK costs more.
#pragma once

#include <cstddef>

namespace extremal {

// Each row is divided by its norm before pivots are chosen. A singular matrix gives NaN or
// infinity.
void solve_dense(std::size_t size, const double* matrix, const double* side, const double* norms,
                 double* solution);

}  // namespace extremal
