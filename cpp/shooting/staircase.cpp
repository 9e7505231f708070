#include "shooting/staircase.hpp"

#include <algorithm>
#include <cmath>
#include <vector>

namespace extremal {
namespace {

// Rows of coefficients, each followed by its right side.
struct Rows {
  double* data;
  std::size_t columns;

  double* operator[](std::size_t i) const { return data + i * (columns + 1); }

  // Leaves the first `count` rows triangular, and their unknowns out of the other rows.
  void eliminate(std::size_t count, std::size_t rows) const {
    const Rows& at = *this;
    for (std::size_t k = 0; k < count; ++k) {
      std::size_t pivot = k;
      for (std::size_t i = k + 1; i < rows; ++i)
        pivot = std::fabs(at[i][k]) > std::fabs(at[pivot][k]) ? i : pivot;
      if (pivot != k) std::swap_ranges(at[k] + k, at[k + 1], at[pivot] + k);
      const double inverse = 1 / at[k][k];
      for (std::size_t i = k + 1; i < rows; ++i) {
        const double factor = at[i][k] * inverse;
        if (factor == 0) continue;
        for (std::size_t j = k + 1; j <= columns; ++j) at[i][j] -= factor * at[k][j];
      }
    }
  }

  // Finds the first `count` unknowns from the later ones.
  void substitute(std::size_t count, double* x) const {
    for (std::size_t i = count; i-- > 0;) {
      const double* row = (*this)[i];
      double rest = row[columns];
      for (std::size_t j = i + 1; j < columns; ++j) rest -= row[j] * x[j];
      x[i] = rest / row[i];
    }
  }
};

}  // namespace

void solve(const Staircase& matrix, const double* side, const double* norms, double* solution) {
  const std::size_t width = matrix.width, top = matrix.first_rows, last = matrix.last_columns;
  const std::size_t stride = (top + width) * (2 * width + 1);
  std::vector<double> storage(stride * matrix.link_count + last * (last + 1));
  const auto block = [&](std::size_t link) {
    return Rows{storage.data() + stride * link, link < matrix.link_count ? 2 * width : last};
  };
  const auto load = [&](const double* from, std::size_t columns, const Rows& to, std::size_t row) {
    const double weight = 1 / *norms++;
    for (std::size_t j = 0; j < columns; ++j) to[row][j] = weight * from[j];
    to[row][to.columns] = weight * *side++;
  };

  for (std::size_t i = 0; i < top; ++i) load(matrix.first + i * width, width, block(0), i);
  for (std::size_t link = 0; link < matrix.link_count; ++link) {
    const Rows here = block(link), next = block(link + 1);
    for (std::size_t i = 0; i < width; ++i)
      load(matrix.links + (link * width + i) * 2 * width, 2 * width, here, top + i);
    here.eliminate(width, top + width);
    for (std::size_t i = 0; i < top; ++i) {
      std::copy_n(here[width + i] + width, width, next[i]);
      next[i][next.columns] = here[width + i][here.columns];
    }
  }
  const Rows end = block(matrix.link_count);
  for (std::size_t i = top; i < last; ++i) load(matrix.last + (i - top) * last, last, end, i);
  end.eliminate(last, last);
  end.substitute(last, solution + width * matrix.link_count);
  for (std::size_t link = matrix.link_count; link-- > 0;)
    block(link).substitute(width, solution + width * link);
}

}  // namespace extremal
