// Linear equations that tie only neighbouring nodes, solved in time linear in the nodes.
// Elimination with pivoting is stable where chaining the blocks is not.
#pragma once

#include <cstddef>

namespace extremal {

// Row-major blocks. `first` has rows on the first node, and each link has `width` rows on two
// neighbours. `last` has the remaining rows, on the last node and any unknowns that follow it.
// With no first rows and no links it is a dense matrix.
struct Staircase {
  const double *first = nullptr, *links = nullptr, *last = nullptr;
  std::size_t first_rows = 0, width = 0, link_count = 0, last_columns = 0;

  std::size_t size() const { return width * link_count + last_columns; }
};

// Each row is divided by its norm before pivots are chosen. A singular matrix gives NaN or
// infinity.
void solve(const Staircase& matrix, const double* side, const double* norms, double* solution);

}  // namespace extremal
