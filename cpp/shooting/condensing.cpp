#include "shooting/condensing.hpp"

#include <algorithm>
#include <cmath>
#include <vector>

namespace extremal {
namespace {

// Reflects the rows from `k` on, so that column k is zero below its diagonal.
void reflect(double* matrix, std::size_t rows, std::size_t columns, std::size_t k, double* sums) {
  const auto row = [&](std::size_t i) { return matrix + i * columns; };
  double square = 0;
  for (std::size_t i = k; i < rows; ++i) square += row(i)[k] * row(i)[k];
  if (square == 0) return;
  const double diagonal = -std::copysign(std::sqrt(square), row(k)[k]);
  row(k)[k] -= diagonal;  // the column is now the mirror's normal
  const double scale = 1 / (diagonal * row(k)[k]);
  std::fill(sums + k + 1, sums + columns, 0.0);
  for (std::size_t i = k; i < rows; ++i) {
    const double* from = row(i);
    const double factor = scale * from[k];
    for (std::size_t j = k + 1; j < columns; ++j) sums[j] += factor * from[j];
  }
  for (std::size_t i = k; i < rows; ++i) {
    double* to = row(i);
    const double factor = to[k];
    for (std::size_t j = k + 1; j < columns; ++j) to[j] += factor * sums[j];
  }
  row(k)[k] = diagonal;
}

}  // namespace

void condense(const Links& shape, const double* links, const double* side, const double* norms,
              double* triangles, double* rest) {
  const std::size_t width = shape.width, given = 2 * width + shape.parameters, columns = given + 1;
  std::vector<double> pair(2 * width * columns), sums(columns);
  double* const lower = pair.data() + width * columns;
  for (std::size_t link = 0; link < shape.count; ++link) {
    // What remains of the links so far moves up, and its node becomes the earlier one.
    for (std::size_t i = 0; i < width; ++i) {
      double *from = lower + i * columns, *to = pair.data() + i * columns;
      std::copy_n(from + width, width, to);
      std::fill_n(to + width, width, 0.0);
      std::copy(from + 2 * width, from + columns, to + 2 * width);
      const double weight = 1 / *norms++;
      for (std::size_t j = 0; j < given; ++j) from[j] = weight * *links++;
      from[given] = weight * *side++;
    }
    if (link == 0) continue;
    for (std::size_t k = 0; k < width; ++k)
      reflect(pair.data(), 2 * width, columns, k, sums.data());
    triangles = std::copy(pair.data(), lower, triangles);
  }
  for (std::size_t i = 0; i < width; ++i)
    rest = std::copy(lower + i * columns + width, lower + (i + 1) * columns, rest);
}

void expand(const Links& shape, const double* triangles, const double* parameters, double* nodes) {
  const std::size_t width = shape.width, columns = 2 * width + shape.parameters + 1;
  for (std::size_t link = shape.count; link-- > 0;) {
    double* x = nodes + link * width;
    for (std::size_t i = width; i-- > 0;) {
      const double* row = triangles + (link * width + i) * columns;
      double sum = row[columns - 1];
      for (std::size_t j = i + 1; j < 2 * width; ++j) sum -= row[j] * x[j];
      for (std::size_t j = 0; j < shape.parameters; ++j) sum -= row[2 * width + j] * parameters[j];
      x[i] = sum / row[i];
    }
  }
}

}  // namespace extremal
