#include "shooting/dense.hpp"

#include <algorithm>
#include <cmath>
#include <vector>

namespace extremal {

void solve_dense(std::size_t size, const double* matrix, const double* side, const double* norms,
                 double* solution) {
  std::vector<double> rows(size * (size + 1));  // each ends with its right side
  const auto row = [&](std::size_t i) { return rows.data() + i * (size + 1); };
  for (std::size_t i = 0; i < size; ++i) {
    const double weight = 1 / norms[i];
    for (std::size_t j = 0; j < size; ++j) row(i)[j] = weight * *matrix++;
    row(i)[size] = weight * side[i];
  }
  for (std::size_t k = 0; k < size; ++k) {
    std::size_t pivot = k;
    for (std::size_t i = k + 1; i < size; ++i)
      pivot = std::fabs(row(i)[k]) > std::fabs(row(pivot)[k]) ? i : pivot;
    if (pivot != k) std::swap_ranges(row(k) + k, row(k + 1), row(pivot) + k);
    const double inverse = 1 / row(k)[k];
    for (std::size_t i = k + 1; i < size; ++i) {
      const double factor = row(i)[k] * inverse;
      if (factor == 0) continue;
      for (std::size_t j = k + 1; j <= size; ++j) row(i)[j] -= factor * row(k)[j];
    }
  }
  for (std::size_t i = size; i-- > 0;) {
    double rest = row(i)[size];
    for (std::size_t j = i + 1; j < size; ++j) rest -= row(i)[j] * solution[j];
    solution[i] = rest / row(i)[i];
  }
}

}  // namespace extremal
